// The canonical text of each type, read strictly and written fast. No spaces are skipped.
//
//   integers   -12            also read: +12, 0012
//   decimals   -12.50         with all the digits of the scale; also read: 12, .5, 5., 1.25e1
//   floats     0.1, 1e+21     as JavaScript prints them; also read: inf and nan in any case
//   booleans   true, false    read in any case
//   dates      2024-02-29     a year outside 0 to 9999 has a sign and at least six digits
//   timestamps 2024-02-29T13:05:00Z, with 3 or 6 digits of a fraction if there is one; also read:
//              a date alone, a space for the T, no seconds, and no zone (UTC) or one like +01:00
#pragma once

#include <array>
#include <bit>
#include <string>
#include <string_view>

#include "record/calendar.h"
#include "record/row.h"

namespace volcano {

// A parser that fails leaves its result unspecified.
enum class Parsed : uint8_t { kOk, kMalformed, kDoesNotFit };

// What becomes of digits beyond a decimal's scale, unless they are zeros.
enum class ExtraDigits : uint8_t { kRefuse, kRoundHalfAway };

inline constexpr auto kPowersOfTen = [] {
  std::array<Int128, kMaxPrecision + 1> powers{1};
  for (size_t at = 1; at < powers.size(); ++at) powers[at] = powers[at - 1] * 10;
  return powers;
}();

// The printers may write anywhere in this many bytes. They return the end of the text.
inline constexpr size_t kMaxValueText = 56;

namespace text_detail {

// Adds the digits at the front to `number`, modulo 2^64, and returns where they end.
inline const char* takeDigits(const char* at, const char* end, uint64_t& number) {
  for (; at != end; ++at) {
    const unsigned digit = static_cast<uint8_t>(*at) - unsigned{'0'};
    if (digit > 9) break;
    number = number * 10 + digit;
  }
  return at;
}

Parsed parseAnyInteger(std::string_view text, int64_t& value);
Parsed parseAnyDecimal(std::string_view text, Type type, Int128& value, ExtraDigits extra);
char* printLongDigits(char* out, uint64_t number);

inline constexpr uint32_t kEightDigits = 100'000'000;
inline constexpr uint64_t kZeros = 0x3030303030303030;

// A digit in each byte, the first one lowest.
extern const std::array<uint32_t, 10'000> kSpreadDigits;

inline uint64_t spreadDigits(uint32_t number) {
  return kSpreadDigits[number / 10'000] | uint64_t{kSpreadDigits[number % 10'000]} << 32;
}

inline char* printDigits(char* out, uint64_t number) {
  if (number >= kEightDigits) return printLongDigits(out, number);
  const uint64_t digits = spreadDigits(static_cast<uint32_t>(number));
  const int zeros = std::countr_zero(digits | uint64_t{1} << 56) / 8;
  storeAs(out, (digits | kZeros) >> (8 * zeros));
  return out + 8 - zeros;
}

char* printAnyDecimal(char* out, Int128 value, int scale);

}  // namespace text_detail

inline Parsed parseInt64(std::string_view text, int64_t& value) {
  const bool negative = text.starts_with('-');
  const char* const end = text.data() + text.size();
  uint64_t number = 0;
  if (text.size() - negative - 1 >= 18 ||
      text_detail::takeDigits(text.data() + negative, end, number) != end) {
    return text_detail::parseAnyInteger(text, value);
  }
  value = static_cast<int64_t>(negative ? -number : number);
  return Parsed::kOk;
}

inline Parsed parseInt32(std::string_view text, int32_t& value) {
  int64_t wide = 0;
  const Parsed parsed = parseInt64(text, wide);
  value = static_cast<int32_t>(wide);
  return parsed == Parsed::kOk && value != wide ? Parsed::kDoesNotFit : parsed;
}

// `value` is the number times ten to the power of the type's scale.
inline Parsed parseDecimal(std::string_view text, Type type, Int128& value,
                           ExtraDigits extra = ExtraDigits::kRefuse) {
  const bool negative = text.starts_with('-');
  const char* const start = text.data() + negative;
  const char* const end = text.data() + text.size();
  uint64_t number = 0;
  const char* const point = text_detail::takeDigits(start, end, number);
  const char* const fraction = point + (point != end && *point == '.');
  const int64_t digits = point - start + type.scale;
  const int64_t missing = type.scale - (end - fraction);
  if (text_detail::takeDigits(fraction, end, number) != end || point == start || missing < 0 ||
      digits > 18 || digits > type.precision) {
    return text_detail::parseAnyDecimal(text, type, value, extra);
  }
  number *= static_cast<uint64_t>(kPowersOfTen[missing]);
  value = static_cast<int64_t>(negative ? -number : number);
  return Parsed::kOk;
}

Parsed parseFloat64(std::string_view text, double& value);
Parsed parseBoolean(std::string_view text, bool& value);
Parsed parseDate(std::string_view text, int32_t& days);
// A fraction finer than a microsecond does not fit.
Parsed parseTimestamp(std::string_view text, int64_t& micros);
// For any type but a text: writes the type.valueBytes() that a slot holds after its null byte.
Parsed parseValue(std::string_view text, Type type, char* value,
                  ExtraDigits extra = ExtraDigits::kRefuse);

inline char* printInteger(char* out, int64_t value) {
  *out = '-';
  const auto bits = static_cast<uint64_t>(value);
  return text_detail::printDigits(out + (value < 0), value < 0 ? -bits : bits);
}

inline char* printDecimal(char* out, Int128 value, int scale) {
  using namespace text_detail;
  if (value <= -Int128{kEightDigits} || value >= kEightDigits || scale == 0 || scale > 7) {
    return printAnyDecimal(out, value, scale);
  }
  const auto small = static_cast<int32_t>(value);
  *out = '-';
  out += small < 0;
  const uint64_t digits = spreadDigits(small < 0 ? -small : small);
  const int zeros = std::countr_zero(digits | uint64_t{1} << (8 * (7 - scale))) / 8;
  storeAs(out, (digits | kZeros) >> (8 * zeros));
  out += 8 - zeros - scale;
  *out++ = '.';
  storeAs(out, (digits | kZeros) >> (8 * (8 - scale)));
  return out + scale;
}

char* printFloat64(char* out, double value);
char* printBoolean(char* out, bool value);
char* printDate(char* out, int32_t days);
char* printTimestamp(char* out, int64_t micros);
// The reverse of parseValue.
char* printValue(char* out, Type type, const char* value);

// Writes two lower-case digits for each byte, and nothing more.
char* printHex(char* out, std::string_view bytes);

// Indexed by TypeKind.
inline constexpr std::array<std::string_view, 9> kTypeKindNames{
    "boolean", "int32", "int64", "float64", "decimal", "date", "timestamp", "string", "bytes"};

// As plans and messages spell it: `int32`, `decimal(12,2)`.
std::string nameOf(Type type);

}  // namespace volcano
