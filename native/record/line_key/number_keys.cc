#include "record/line_key/number_keys.h"

#include <cfloat>
#include <cmath>
#include <cstdlib>
#include <utility>

namespace volcano {
namespace {

// A key starts with this if the number is zero and with more if it is positive. That of a negative
// number is the inverse of its magnitude's.
constexpr unsigned kZero = 0x80;
// Twice a number of this many digits fits 64 bits.
constexpr uint64_t kShortDigits = 18;
constexpr unsigned kLongDecimal = kZero + 9;

bool isDecimalDigit(char byte) {
  return byte >= '0' && byte <= '9';
}

std::string_view digitsAt(std::string_view text, size_t start) {
  size_t end = start;
  while (end < text.size() && isDecimalDigit(text[end])) ++end;
  return text.substr(start, end - start);
}

// Two digits a byte, whose last bit says whether more follow. The last digit is not 0.
void putFraction(std::string_view digits, KeyBuffer& key) {
  for (size_t at = 0; at < digits.size(); at += 2) {
    const int pair = (digits[at] - '0') * 10 + (at + 1 < digits.size() ? digits[at + 1] - '0' : 0);
    key.put(2 * pair + (at + 2 < digits.size() ? 1 : 0));
  }
}

// The digits without separators, two a byte.
void putLongInteger(std::string_view text, uint64_t digits, KeyBuffer& key) {
  key.put(kLongDecimal);
  key.putCount(digits);
  unsigned pair = 0;
  for (const char byte : text.substr(text.find_first_of("123456789"))) {
    if (!isDecimalDigit(byte)) continue;
    pair = pair * 10 + (byte - '0');
    if (--digits % 2 == 0) key.put(std::exchange(pair, 0));
  }
}

// The number as it is read for its unit, which allows a separator only between two digits.
struct Quantity {
  size_t length;
  bool hasDigits;
  bool isZero;
  // The power of its unit, or 0.
  int unit;
};

Quantity readQuantity(std::string_view text, const TextLocale& locale) {
  const size_t start = text.starts_with('-') ? 1 : 0;
  const auto byteAt = [&](size_t at) { return at < text.size() ? text[at] : '\0'; };
  size_t end = start + digitsAt(text, start).size();
  while (end > start && static_cast<uint8_t>(byteAt(end)) == locale.groupSeparator() &&
         isDecimalDigit(byteAt(end + 1))) {
    end += 1 + digitsAt(text, end + 1).size();
  }
  if (byteAt(end) == locale.decimalPoint()) end += 1 + digitsAt(text, end + 1).size();
  char most = 0;
  for (const char byte : text.substr(0, end))
    most = isDecimalDigit(byte) ? std::max(most, byte) : most;
  const size_t unit = std::string_view("KMGTPEZY").find(byteAt(end) == 'k' ? 'K' : byteAt(end));
  return {end, most != 0, most <= '0', static_cast<int>(unit + 1)};
}

long double readFloat(std::string_view text, const TextLocale& locale, KeyScratch& scratch,
                      size_t& length) {
  const char* const start = scratch.terminate(text);
  char* end = nullptr;
  const long double value = strtold_l(start, &end, locale.handle());
  length = end - start;
  return value;
}

// Exponents of everyday size share the first byte with the sign.
void putMagnitude(long double magnitude, KeyBuffer& key) {
  constexpr int kReach = 56;
  constexpr unsigned kTiny = kZero + 1;
  constexpr unsigned kHuge = kTiny + 2 * kReach;
  if (std::isinf(magnitude)) return key.put(kHuge + 1);
  int exponent = 0;
  long double fraction = std::frexp(magnitude, &exponent);
  key.put(kTiny + kReach + std::clamp(exponent, -kReach, kReach));
  if (std::abs(exponent) >= kReach) key.putNumber(exponent + 0x8000, 2);
  for (int bits = 0; bits < LDBL_MANT_DIG; bits += 64) {
    fraction *= 0x1p64L;
    const auto word = static_cast<uint64_t>(fraction);
    key.putNumber(word, sizeof word);
    fraction -= word;
  }
}

}  // namespace

void putDecimalKey(std::string_view text, const TextLocale& locale, KeyBuffer& key) {
  // GNU sort 9.1 passes over the byte 128 where there is no separator, and over none above it.
  int separator = locale.groupSeparator();
  if (separator >= 128) {
    separator = TextLocale::kNoSeparator;
  } else if (separator == TextLocale::kNoSeparator) {
    separator = 128;
  }
  const bool isNegative = text.starts_with('-');
  size_t end = isNegative ? 1 : 0;
  uint64_t value = 0;
  uint64_t digits = 0;
  for (; end < text.size(); ++end) {
    if (isDecimalDigit(text[end])) {
      value = value * 10 + (text[end] - '0');
      digits += (digits | value) != 0 ? 1 : 0;
    } else if (static_cast<uint8_t>(text[end]) != separator) {
      break;
    }
  }
  std::string_view fraction;
  if (end < text.size() && text[end] == locale.decimalPoint()) {
    fraction = digitsAt(text, end + 1);
    while (fraction.ends_with('0')) fraction.remove_suffix(1);
  }
  if (digits == 0 && fraction.empty()) return key.put(kZero);

  const size_t start = key.size();
  const unsigned hasFraction = fraction.empty() ? 0 : 1;
  if (digits > kShortDigits) {
    putLongInteger(text.substr(0, end), digits, key);
    key.put(hasFraction);
  } else {
    const uint64_t word = 2 * value + hasFraction;
    const int bytes = (static_cast<int>(std::bit_width(word)) + 7) / 8;
    key.put(kZero + bytes);
    key.putNumber(word, bytes);
  }
  putFraction(fraction, key);
  if (isNegative) key.invertFrom(start);
}

void putSizeKey(std::string_view text, const TextLocale& locale, KeyBuffer& key) {
  const Quantity quantity = readQuantity(text, locale);
  const int unit = quantity.isZero ? 0 : quantity.unit;
  key.put(kZero + (text.starts_with('-') ? -unit : unit));
  putDecimalKey(text, locale, key);
}

void putFloatKey(std::string_view text, const TextLocale& locale, KeyScratch& scratch) {
  KeyBuffer& key = scratch.key;
  size_t length = 0;
  const long double value = readFloat(text, locale, scratch, length);
  if (length == 0) return key.put(0);
  if (std::isnan(value)) {
    // By their bytes in memory, without the padding of an x87 number.
    key.put(1);
    return key.put(
        {reinterpret_cast<const char*>(&value), LDBL_MANT_DIG == 64 ? 10 : sizeof value});
  }
  if (value == 0) return key.put(kZero);
  const size_t start = key.size();
  putMagnitude(std::fabs(value), key);
  if (value < 0) key.invertFrom(start);
}

size_t decimalLength(std::string_view text, const TextLocale& locale, bool withUnit) {
  const Quantity quantity = readQuantity(text, locale);
  return quantity.hasDigits ? quantity.length + (withUnit && quantity.unit != 0 ? 1 : 0) : 0;
}

size_t floatLength(std::string_view text, const TextLocale& locale, KeyScratch& scratch) {
  size_t length = 0;
  readFloat(text, locale, scratch, length);
  return length;
}

}  // namespace volcano
