// The keys of cells. A null is the byte 0 or 255, with which no other key starts, whether or not it
// is inverted for descending order.
#include <algorithm>
#include <charconv>

#include "format/table/cell_values.h"
#include "format/table/short_number.h"
#include "record/short_bytes.h"
#include "record/value_text.h"

namespace volcano {
namespace {

// The first bytes of positive numbers. Those of negative ones are their inverses.
enum NumberClass : uint8_t {
  kZero = 0x80,
  kTiny = 0x82,
  // Plus the exponent.
  kOrdinary = 0xbd,
  kHuge = 0xf8,
  kInfinite,
  kNotANumber,
};

char* putBigEndian(char* out, uint64_t value, int bytes) {
  while (bytes-- > 0) *out++ = static_cast<char>(value >> (8 * bytes));
  return out;
}

void invert(char* start, char* end) {
  for (; start != end; ++start) *start = static_cast<char>(~*start);
}

// A number is 0.DIGITS times a power of ten. Its key is the exponent, and then a byte for each two
// digits: twice their value, plus one if more follow. Most numbers so fit the sort's first window.
char* putMagnitude(char* out, std::string_view whole, std::string_view fraction, int64_t exponent) {
  while (whole.starts_with('0')) whole.remove_prefix(1);
  exponent += static_cast<int64_t>(whole.size());
  for (; whole.empty() && fraction.starts_with('0'); --exponent) fraction.remove_prefix(1);
  if (whole.empty() && fraction.empty()) return putBigEndian(out, kZero, 1);
  if (exponent > kTiny - kOrdinary && exponent < kHuge - kOrdinary) [[likely]] {
    *out++ = static_cast<char>(kOrdinary + exponent);
  } else {
    *out++ = static_cast<char>(exponent < 0 ? kTiny : kHuge);
    out = putBigEndian(out, static_cast<uint64_t>(exponent), 8);
  }
  const size_t count = whole.size() + fraction.size();
  const auto digit = [&](size_t at) {
    return *(at < whole.size() ? whole.data() + at : fraction.data() + (at - whole.size())) - '0';
  };
  size_t at = 0;
  for (; at + 1 < count; at += 2)
    *out++ = static_cast<char>(20 * digit(at) + 2 * digit(at + 1) + 1);
  if (at < count) *out++ = static_cast<char>(20 * digit(at) + 1);
  while (out[-1] == 1) --out;
  --out[-1];
  return out;
}

// The same key, of which it writes up to 5 bytes.
char* putShortMagnitude(char* out, const ShortNumber& number) {
  if (number.digits == 0) return putBigEndian(out, kZero, 1);
  const int zeros = std::countr_zero(number.digits) / 8;
  uint64_t pairs = ShortNumber::pairsOf(number.digits >> (8 * zeros));
  const int last = (static_cast<int>(std::bit_width(pairs)) - 1) / 16;
  pairs = (pairs | pairs >> 8) & 0x0000ffff0000ffff;
  const auto bytes = static_cast<uint32_t>(pairs | pairs >> 16);
  *out = static_cast<char>(kOrdinary + number.wholeCount - zeros);
  storeAs<uint32_t>(out + 1, 2 * bytes + 0x01010101 - (1U << (8 * last)));
  return out + last + 2;
}

// Null unless the text is digits with at most a minus, the mark and an exponent.
char* putPlainNumber(char* out, std::string_view text, char mark) {
  // Leaves room to add the number of digits.
  constexpr int64_t kMostExponent = INT64_MAX / 2;
  const bool isNegative = text.starts_with('-');
  text.remove_prefix(isNegative ? 1 : 0);
  const std::string_view whole = takeDigitRun(text);
  text.remove_prefix(text.starts_with(mark) ? 1 : 0);
  const std::string_view fraction = takeDigitRun(text);
  if (whole.empty() && fraction.empty()) return nullptr;
  int64_t exponent = 0;
  if (!text.empty()) [[unlikely]] {
    if (!skip(text, "e") && !skip(text, "E")) return nullptr;
    if (!text.starts_with("+-")) skip(text, "+");
    const auto [end, failure] = std::from_chars(text.begin(), text.end(), exponent);
    if (failure != std::errc() || end != text.end()) return nullptr;
    if (exponent > kMostExponent || exponent < -kMostExponent) return nullptr;
  }
  char* const end = putMagnitude(out, whole, fraction, exponent);
  if (isNegative && static_cast<uint8_t>(*out) != kZero) invert(out, end);
  return end;
}

[[gnu::noinline]] Reading putSpeltNumber(char*& out, std::string_view text,
                                         const Spelling& spelling) {
  SpeltNumber number;
  const Reading reading = readNumber(text, spelling, number);
  if (reading != Reading::kOk) return reading;
  if (number.canonical == "nan") {
    *out++ = static_cast<char>(kNotANumber);
  } else if (number.canonical.ends_with("inf")) {
    *out++ = static_cast<char>(number.canonical == "inf" ? kInfinite : ~kInfinite);
  } else {
    out = putPlainNumber(out, number.canonical, '.');
  }
  return out ? Reading::kOk : Reading::kDoesNotFit;
}

// The day, and then 0 for midnight or else the time with its top bit set.
Reading putMoment(char*& out, std::string_view text, DateOrder order) {
  Moment moment;
  int32_t days = 0;
  const bool isCanonical =
      text.size() == sizeof "2026-04-03" - 1 && parseDate(text, days) == Parsed::kOk;
  moment.days = days;
  const Reading reading = isCanonical ? Reading::kOk : readMoment(text, order, moment);
  out = putBigEndian(out, moment.days + (1 << 22), 3);
  out = moment.nanoseconds == 0 ? putBigEndian(out, 0, 1)
                                : putBigEndian(out, moment.nanoseconds | int64_t{1} << 47, 6);
  return reading;
}

size_t countEscapes(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return static_cast<uint8_t>(byte) < 2; });
}

// Ends with 0; the bytes 0 and 1 are written as 1 1 and 1 2.
char* putText(char* out, std::string_view text) {
  *out++ = 1;
  if (!anyByte(text, [](SixteenBytes bytes) { return bytes < 2; })) {
    out = copyBytes(out, text);
  } else {
    for (const char byte : text) {
      const bool isEscaped = static_cast<uint8_t>(byte) < 2;
      if (isEscaped) *out++ = 1;
      *out++ = static_cast<char>(byte + int{isEscaped});
    }
  }
  *out++ = 0;
  return out;
}

// Null for a cell that is.
[[gnu::noinline]] char* putAscending(char* out, const KeyColumn& column, const Cell& cell,
                                     std::string_view line) {
  const std::string_view text = cell.text();
  if (cell.kind == Cell::kNull) return nullptr;
  if (column.kind == KeyKind::kText) return putText(out, text);
  if (column.kind == KeyKind::kNumber) {
    if (char* const end = putPlainNumber(out, text, column.spelling.decimalMark)) return end;
  }
  if (trimmed(text).empty()) return nullptr;
  Reading reading = Reading::kOk;
  const char* wanted = "number";
  if (column.kind == KeyKind::kNumber) {
    reading = putSpeltNumber(out, text, column.spelling);
  } else if (column.kind == KeyKind::kDate) {
    wanted = "date";
    reading = putMoment(out, text, column.spelling.dateOrder);
  } else {
    wanted = "boolean";
    bool truth = false;
    reading = readBoolean(text, truth);
    *out++ = truth ? 2 : 1;
  }
  if (reading == Reading::kOk) return out;
  throw misfit(reading, column.name, text,
               (reading == Reading::kDoesNotFit ? "read as a " : "a ") + std::string(wanted),
               "sort it as text with --by COLUMN:text", line);
}

}  // namespace

size_t mostKeyBytes(const KeyColumn& column, const Cell& cell) {
  constexpr size_t kShortText = 256;
  if (column.kind != KeyKind::kText) return cell.size / 2 + 12;
  return cell.size + 2 + (cell.size < kShortText ? cell.size : countEscapes(cell.text()));
}

char* putKey(char* out, const KeyColumn& column, const Cell& cell, std::string_view line) {
  ShortNumber number{};
  const bool isShort =
      column.kind == KeyKind::kNumber && number.read(cell.text(), column.spelling.decimalMark);
  char* const end =
      isShort ? putShortMagnitude(out, number) : putAscending(out, column, cell, line);
  if (!end) return putBigEndian(out, column.hasNullsFirst ? 0 : 255, 1);
  if (column.isDescending) invert(out, end);
  return end;
}

}  // namespace volcano
