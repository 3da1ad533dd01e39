// Numbers and booleans. time_text.cc has dates and timestamps.
#include "record/value_text.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace volcano {
namespace {

using text_detail::takeDigits;

// Removes a sign, and tells whether it was a minus.
bool takeSign(std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  return negative;
}

std::string_view takeDigitRun(std::string_view& text) {
  uint64_t unused = 0;
  const std::string_view run(text.begin(), takeDigits(text.begin(), text.end(), unused));
  text.remove_prefix(run.size());
  return run;
}

// The rest of a number after its digits. An exponent too large to matter is cut down.
bool readExponent(std::string_view text, int64_t& exponent) {
  if (text.empty()) return true;
  if ((text[0] | 0x20) != 'e') return false;
  text.remove_prefix(1);
  const bool negative = takeSign(text);
  const std::string_view digits = takeDigitRun(text);
  for (const char digit : digits) exponent = std::min(exponent * 10 + (digit - '0'), 1L << 40);
  if (negative) exponent = -exponent;
  return !digits.empty() && text.empty();
}

bool equalsInAnyCase(std::string_view text, std::string_view lower) {
  return std::ranges::equal(text, lower, [](char a, char b) { return (a | 0x20) == b; });
}

char* append(char* out, std::string_view text) {
  return std::copy(text.begin(), text.end(), out);
}

char* printEight(char* out, uint64_t number) {
  storeAs(out, text_detail::spreadDigits(static_cast<uint32_t>(number)) | text_detail::kZeros);
  return out + 8;
}

char* printWideDigits(char* out, __uint128_t number) {
  using text_detail::kEightDigits;
  if (number >> 64 == 0) return text_detail::printDigits(out, static_cast<uint64_t>(number));
  constexpr uint64_t kSixteenDigits = uint64_t{kEightDigits} * kEightDigits;
  const auto low = static_cast<uint64_t>(number % kSixteenDigits);
  out = printWideDigits(out, number / kSixteenDigits);
  return printEight(printEight(out, low / kEightDigits), low % kEightDigits);
}

// The digits, of which `whole` precede the point; if that is not positive, zeros follow the point.
char* placePoint(char* out, std::string_view digits, int64_t whole) {
  if (whole <= 0) return append(std::fill_n(append(out, "0."), -whole, '0'), digits);
  const auto count = static_cast<int64_t>(digits.size());
  if (whole >= count) return std::fill_n(append(out, digits), whole - count, '0');
  return append(append(append(out, digits.substr(0, whole)), "."), digits.substr(whole));
}

template <typename T>
Parsed parseInto(Parsed (*parse)(std::string_view, T&), std::string_view text, char* bytes) {
  T value{};
  const Parsed parsed = parse(text, value);
  storeAs(bytes, value);
  return parsed;
}

}  // namespace

namespace text_detail {

constinit const std::array<uint32_t, 10'000> kSpreadDigits = [] {
  std::array<uint32_t, 10'000> table{};
  for (uint32_t at = 1; at < table.size(); ++at) table[at] = table[at / 10] >> 8 | at % 10 << 24;
  return table;
}();

Parsed parseAnyInteger(std::string_view text, int64_t& value) {
  const bool negative = takeSign(text);
  const std::string_view digits = takeDigitRun(text);
  if (digits.empty() || !text.empty()) return Parsed::kMalformed;
  uint64_t number = 0;
  if (std::from_chars(digits.begin(), digits.end(), number).ec != std::errc() ||
      number > uint64_t{INT64_MAX} + negative) {
    return Parsed::kDoesNotFit;
  }
  value = static_cast<int64_t>(negative ? -number : number);
  return Parsed::kOk;
}

Parsed parseAnyDecimal(std::string_view text, Type type, Int128& value, ExtraDigits extra) {
  const bool negative = takeSign(text);
  const std::string_view whole = takeDigitRun(text);
  if (text.starts_with('.')) text.remove_prefix(1);
  const std::string_view fraction = takeDigitRun(text);
  int64_t exponent = 0;
  if ((whole.empty() && fraction.empty()) || !readExponent(text, exponent)) {
    return Parsed::kMalformed;
  }

  // How many more digits belong to the result.
  int64_t wanted = static_cast<int64_t>(whole.size()) + exponent + type.scale;
  const Int128 full = kPowersOfTen[type.precision - 1];
  value = 0;
  for (const std::string_view digits : {whole, fraction}) {
    for (const char digit : digits) {
      if (wanted > 0) {
        if (value >= full) return Parsed::kDoesNotFit;
        value = value * 10 + (digit - '0');
      } else if (extra == ExtraDigits::kRefuse) {
        if (digit != '0') return Parsed::kDoesNotFit;
      } else if (wanted == 0 && digit >= '5') {
        if (++value == kPowersOfTen[type.precision]) return Parsed::kDoesNotFit;
      }
      --wanted;
    }
  }
  for (; wanted > 0 && value != 0; --wanted) {
    if (value >= full) return Parsed::kDoesNotFit;
    value *= 10;
  }
  if (negative) value = -value;
  return Parsed::kOk;
}

char* printLongDigits(char* out, uint64_t number) {
  return printEight(printDigits(out, number / kEightDigits), number % kEightDigits);
}

char* printAnyDecimal(char* out, Int128 value, int scale) {
  *out = '-';
  out += value < 0;
  const auto bits = static_cast<__uint128_t>(value);
  const __uint128_t magnitude = value < 0 ? -bits : bits;
  if (scale == 0) return printWideDigits(out, magnitude);
  char digits[kMaxValueText];
  const char* const end = printWideDigits(digits, magnitude);
  return placePoint(out, {digits, end}, end - digits - scale);
}

}  // namespace text_detail

Parsed parseFloat64(std::string_view text, double& value) {
  const bool negative = takeSign(text);
  uint64_t number = 0;
  const char* const point = takeDigits(text.begin(), text.end(), number);
  const char* const fraction = point + (point != text.end() && *point == '.');
  if (point != text.begin() && text.size() <= 15 &&
      takeDigits(fraction, text.end(), number) == text.end()) {
    // Both are exact, so their quotient is rounded correctly.
    value = static_cast<double>(static_cast<int64_t>(number)) /
            static_cast<double>(static_cast<int64_t>(kPowersOfTen[text.end() - fraction]));
  } else {
    if (text.empty() || text.starts_with('-') || text.ends_with(')')) return Parsed::kMalformed;
    const auto [end, failure] = std::from_chars(text.begin(), text.end(), value);
    if (end != text.end()) return Parsed::kMalformed;
    if (failure != std::errc()) return Parsed::kDoesNotFit;
  }
  if (negative) value = -value;
  return Parsed::kOk;
}

Parsed parseBoolean(std::string_view text, bool& value) {
  value = equalsInAnyCase(text, "true");
  return value || equalsInAnyCase(text, "false") ? Parsed::kOk : Parsed::kMalformed;
}

Parsed parseValue(std::string_view text, Type type, char* value, ExtraDigits extra) {
  switch (type.kind) {
    case TypeKind::kBoolean:
      return parseInto(parseBoolean, text, value);
    case TypeKind::kInt32:
      return parseInto(parseInt32, text, value);
    case TypeKind::kInt64:
      return parseInto(parseInt64, text, value);
    case TypeKind::kFloat64:
      return parseInto(parseFloat64, text, value);
    case TypeKind::kDate:
      return parseInto(parseDate, text, value);
    case TypeKind::kTimestamp:
      return parseInto(parseTimestamp, text, value);
    default:
      Int128 number = 0;
      const Parsed parsed = parseDecimal(text, type, number, extra);
      storeAs(value, static_cast<int64_t>(number));
      if (type.valueBytes() == sizeof number) storeAs(value, number);
      return parsed;
  }
}

char* printFloat64(char* out, double value) {
  if (std::isnan(value)) return append(out, "NaN");
  *out = '-';
  out += value < 0;
  value = std::fabs(value);
  if (value < 1e11) {
    // No two numbers of up to 15 digits share a double, so one that reads back is the shortest.
    auto scaled = static_cast<int64_t>(value * 1e4 + 0.25);
    if (static_cast<double>(scaled) / 1e4 == value) {
      int scale = 4;
      for (; scale > 0 && scaled % 10 == 0; --scale) scaled /= 10;
      return scale == 0 ? printInteger(out, scaled) : printDecimal(out, scaled, scale);
    }
  }
  if (std::isinf(value)) return append(out, "Infinity");

  char text[kMaxValueText];
  char* const end = std::to_chars(text, std::end(text), value, std::chars_format::scientific).ptr;
  char* const mark = std::find(text, end, 'e');
  int64_t exponent = 0;
  readExponent({mark, end}, exponent);
  if (exponent < -6 || exponent >= 21) {
    return printInteger(append(out, {text, mark + 2}), std::abs(exponent));
  }
  if (mark == text + 1) return placePoint(out, {text, mark}, exponent + 1);
  text[1] = text[0];
  return placePoint(out, {text + 1, mark}, exponent + 1);
}

char* printBoolean(char* out, bool value) {
  std::copy_n(value ? "true" : "false", 5, out);
  return out + 5 - value;
}

char* printValue(char* out, Type type, const char* value) {
  switch (type.kind) {
    case TypeKind::kBoolean:
      return printBoolean(out, *value != 0);
    case TypeKind::kInt32:
      return printInteger(out, loadAs<int32_t>(value));
    case TypeKind::kInt64:
      return printInteger(out, loadAs<int64_t>(value));
    case TypeKind::kFloat64:
      return printFloat64(out, loadAs<double>(value));
    case TypeKind::kDate:
      return printDate(out, loadAs<int32_t>(value));
    case TypeKind::kTimestamp:
      return printTimestamp(out, loadAs<int64_t>(value));
    default:
      return printDecimal(
          out, type.valueBytes() == 8 ? loadAs<int64_t>(value) : loadAs<Int128>(value), type.scale);
  }
}

char* printHex(char* out, std::string_view bytes) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  for (const char byte : bytes) {
    *out++ = kDigits[byte >> 4 & 15];
    *out++ = kDigits[byte & 15];
  }
  return out;
}

std::string nameOf(Type type) {
  std::string name(kTypeKindNames[static_cast<size_t>(type.kind)]);
  if (type.kind != TypeKind::kDecimal) return name;
  return name + "(" + std::to_string(type.precision) + "," + std::to_string(type.scale) + ")";
}

}  // namespace volcano
