// Numbers and dates as people write them. record/value_text.h has their canonical texts.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace volcano {

enum class DateOrder : uint8_t { kDayFirst, kMonthFirst, kYearFirst, kUnknown };

// Of one column.
struct Spelling {
  char decimalMark = '.';
  // Otherwise the mark is only the usual one, and a number such as 1,234 is ambiguous.
  bool isMarkCertain = false;
  DateOrder dateOrder = DateOrder::kUnknown;
};

enum class Reading : uint8_t { kOk, kMalformed, kDoesNotFit, kAmbiguousNumber, kAmbiguousDate };

inline bool isDigit(char byte) {
  return static_cast<uint8_t>(byte - '0') < 10;
}

// Takes `front` from the text if it starts so.
inline bool skip(std::string_view& text, std::string_view front) {
  if (!text.starts_with(front)) return false;
  text.remove_prefix(front.size());
  return true;
}

inline std::string_view takeDigitRun(std::string_view& text) {
  size_t count = 0;
  while (count < text.size() && isDigit(text[count])) ++count;
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

// Takes spaces of any kind from the front, and returns whether there were some.
bool skipSpaces(std::string_view& text);
std::string_view trimmed(std::string_view text);
// With ASCII for full-width digits and signs, in `room` if it has any.
std::string_view narrowed(std::string_view text, std::string& room);
// `lower` is in lower case.
bool equalsInAnyCase(std::string_view text, std::string_view lower);

struct SpeltNumber {
  // Digits with a sign, a point and an exponent where it has them, or `inf`, `-inf` or `nan`.
  std::string canonical;
  size_t wholeDigits = 0;
  size_t scale = 0;
  bool hasMark = false;
  bool hasGroups = false;
  bool hasLeadingZero = false;
  // It has an exponent, or is not finite.
  bool isFloat = false;
};

// Reads thousands separators, currencies, percentages, and a minus as accountants write it.
Reading readNumber(std::string_view text, const Spelling& spelling, SpeltNumber& number);

// In UTC; a time without a zone is taken to be so.
struct Moment {
  int64_t days = 0;
  int64_t nanoseconds = 0;
  bool hasTime = false;
  // It is three numbers with this between them, and the first is not a year of four digits.
  char separator = 0;
  bool hasShortYear = false;
};

Reading readMoment(std::string_view text, DateOrder order, Moment& moment);

}  // namespace volcano
