// The dates and timestamps of value_text.h.
#include <algorithm>

#include "record/value_text.h"

namespace volcano {
namespace {

using text_detail::kSpreadDigits;
using text_detail::kZeros;
using text_detail::spreadDigits;

bool takeMark(std::string_view& text, char mark) {
  if (!text.starts_with(mark)) return false;
  text.remove_prefix(1);
  return true;
}

// Two digits that make a number below `limit`.
bool takePair(std::string_view& text, uint32_t limit, uint32_t& number) {
  if (text.size() < 2) return false;
  const uint32_t tens = static_cast<uint8_t>(text[0]) - unsigned{'0'};
  const uint32_t ones = static_cast<uint8_t>(text[1]) - unsigned{'0'};
  text.remove_prefix(2);
  number = tens * 10 + ones;
  return tens <= 9 && ones <= 9 && number < limit;
}

bool takeYear(std::string_view& text, int32_t& year) {
  const bool negative = takeMark(text, '-');
  uint64_t number = 0;
  if (negative || takeMark(text, '+')) {
    const size_t digits = text_detail::takeDigits(text.begin(), text.end(), number) - text.begin();
    if (digits != 6 && digits != 7) return false;
    text.remove_prefix(digits);
  } else {
    uint32_t century = 0;
    uint32_t rest = 0;
    if (!takePair(text, 100, century) || !takePair(text, 100, rest)) return false;
    number = century * 100 + rest;
  }
  year = static_cast<int32_t>(negative ? -number : number);
  return true;
}

[[gnu::always_inline]] inline bool takeDate(std::string_view& text, int64_t& days) {
  CivilDate date{};
  if (!takeYear(text, date.year) || !takeMark(text, '-') || !takePair(text, 13, date.month) ||
      !takeMark(text, '-') || !takePair(text, 32, date.day) || date.month == 0 || date.day == 0 ||
      (date.day > 28 && date.day > daysInMonth(date.year, date.month))) {
    return false;
  }
  days = daysFromCivil(date);
  return true;
}

// What follows the point of the seconds.
Parsed takeFraction(std::string_view& text, int64_t& micros) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  for (size_t at = 0; at < 6; ++at)
    micros = micros * 10 + (at < digits.size() ? digits[at] - '0' : 0);
  if (digits.empty()) return Parsed::kMalformed;
  return digits.find_first_not_of('0', 6) == digits.npos ? Parsed::kOk : Parsed::kDoesNotFit;
}

// All the rest of a timestamp, as seconds ahead of UTC.
bool readZone(std::string_view text, int64_t& seconds) {
  if (text.empty() || text == "Z" || text == "z") return true;
  const bool negative = takeMark(text, '-');
  uint32_t hours = 0;
  uint32_t minutes = 0;
  if ((!negative && !takeMark(text, '+')) || !takePair(text, 24, hours)) return false;
  if ((takeMark(text, ':') || !text.empty()) && !takePair(text, 60, minutes)) return false;
  seconds = (negative ? -60 : 60) * int64_t{hours * 60 + minutes};
  return text.empty();
}

// The mark, and then the pair of digits that is `index`th among the eight.
char* printPair(char* out, char mark, uint64_t digits, int index) {
  *out = mark;
  storeAs(out + 1, static_cast<uint16_t>(digits >> (16 * index)));
  return out + 3;
}

}  // namespace

Parsed parseDate(std::string_view text, int32_t& days) {
  int64_t wide = 0;
  if (!takeDate(text, wide) || !text.empty()) return Parsed::kMalformed;
  days = static_cast<int32_t>(wide);
  return days == wide ? Parsed::kOk : Parsed::kDoesNotFit;
}

Parsed parseTimestamp(std::string_view text, int64_t& micros) {
  int64_t days = 0;
  if (!takeDate(text, days)) return Parsed::kMalformed;
  uint32_t hours = 0;
  uint32_t minutes = 0;
  uint32_t seconds = 0;
  int64_t fraction = 0;
  int64_t zone = 0;
  Parsed parsed = Parsed::kOk;
  if (!text.empty()) {
    if (!(takeMark(text, 'T') || takeMark(text, ' ') || takeMark(text, 't')) ||
        !takePair(text, 24, hours) || !takeMark(text, ':') || !takePair(text, 60, minutes)) {
      return Parsed::kMalformed;
    }
    if (takeMark(text, ':')) {
      if (!takePair(text, 60, seconds)) return Parsed::kMalformed;
      if (takeMark(text, '.')) parsed = takeFraction(text, fraction);
    }
    if (!readZone(text, zone)) return Parsed::kMalformed;
  }
  const int64_t whole = ((days * 24 + hours) * 60 + minutes) * 60 + seconds - zone;
  const Int128 wide = Int128{whole} * kMicrosPerSecond + fraction;
  micros = static_cast<int64_t>(wide);
  return parsed == Parsed::kOk && micros != wide ? Parsed::kDoesNotFit : parsed;
}

char* printDate(char* out, int32_t days) {
  CivilDate date = civilFromDays(days);
  if (date.year < 0 || date.year > 9999) {
    *out++ = date.year < 0 ? '-' : '+';
    date.year = std::abs(date.year);
    if (date.year < 100'000) *out++ = '0';
    out = printInteger(out, date.year / 10'000);
    date.year %= 10'000;
  }
  const uint64_t digits = kSpreadDigits[date.month * 100 + date.day] | kZeros;
  storeAs(out, kSpreadDigits[date.year] | kZeros);
  return printPair(printPair(out + 4, '-', digits, 0), '-', digits, 1);
}

char* printTimestamp(char* out, int64_t micros) {
  const int64_t rest = micros % kMicrosPerDay;
  const uint64_t inDay = rest < 0 ? rest + kMicrosPerDay : rest;
  const auto seconds = static_cast<uint32_t>(inDay / kMicrosPerSecond);
  const auto fraction = static_cast<uint32_t>(inDay % kMicrosPerSecond);
  const uint64_t time =
      spreadDigits(seconds / 3600 * 10'000 + seconds / 60 % 60 * 100 + seconds % 60) | kZeros;
  out = printDate(out, dayOfTimestamp(micros));
  out = printPair(printPair(printPair(out, 'T', time, 1), ':', time, 2), ':', time, 3);
  if (fraction != 0) {
    *out++ = '.';
    storeAs(out, (spreadDigits(fraction) | kZeros) >> 16);
    out += fraction % 1000 == 0 ? 3 : 6;
  }
  *out = 'Z';
  return out + 1;
}

}  // namespace volcano
