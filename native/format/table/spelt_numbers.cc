#include <algorithm>
#include <array>
#include <span>

#include "format/table/spelling.h"

namespace volcano {
namespace {

using namespace std::string_view_literals;

constexpr std::array kSpaces{" "sv, "\t"sv, "\u00a0"sv, "\u202f"sv, "\u2009"sv};
constexpr std::array kMinuses{"-"sv, "\u2212"sv, "\u2013"sv};
constexpr std::array kCurrencies{"$"sv,  "€"sv,   "£"sv,   "¥"sv,   "₹"sv,   "₩"sv,   "₽"sv,
                                 "R$"sv, "US$"sv, "USD"sv, "EUR"sv, "GBP"sv, "CHF"sv, "JPY"sv};
constexpr std::array kGroupers{","sv, "."sv,      "'"sv,      "’"sv,
                               " "sv, "\u00a0"sv, "\u202f"sv, "\u2009"sv};

// Returns the one that it took, or nothing.
std::string_view skipOneOf(std::string_view& text, std::span<const std::string_view> choices) {
  if (text.empty() || isDigit(text[0])) return {};
  for (const std::string_view choice : choices) {
    if (text[0] == choice[0] && skip(text, choice)) return choice;
  }
  return {};
}

// What may stand on either side of the digits, once each.
struct Affixes {
  bool isSigned = false;
  bool isNegative = false;
  bool hasCurrency = false;

  void take(std::string_view& text, bool isBefore) {
    while (!text.empty() && !isDigit(text[0])) {
      if (!isSigned && !skipOneOf(text, kMinuses).empty()) {
        isSigned = isNegative = true;
      } else if (!isSigned && isBefore && skip(text, "+")) {
        isSigned = true;
      } else if (!hasCurrency && !skipOneOf(text, kCurrencies).empty()) {
        hasCurrency = true;
      } else if (!skipSpaces(text)) {
        return;
      }
    }
  }
};

// Groups have three digits, or in India two, but for the last.
bool takeWholePart(std::string_view& text, char mark, SpeltNumber& number) {
  const std::string_view first = takeDigitRun(text);
  number.canonical += first;
  number.wholeDigits = first.size();
  number.hasLeadingZero = first.size() > 1 && first[0] == '0';
  std::string_view grouper;
  size_t groupDigits = 3;
  while (!text.starts_with(mark)) {
    std::string_view rest = text;
    const std::string_view found = skipOneOf(rest, kGroupers);
    const std::string_view group = takeDigitRun(rest);
    if (found.empty() || group.empty()) break;
    groupDigits = group.size();
    if (first.empty() || first.size() > 3 || first[0] == '0' ||
        (number.hasGroups && found != grouper) ||
        (groupDigits != 3 && (groupDigits != 2 || found != ","))) {
      return false;
    }
    grouper = found;
    number.hasGroups = true;
    number.canonical += group;
    number.wholeDigits += groupDigits;
    text = rest;
  }
  return groupDigits == 3;
}

void takeExponent(std::string_view& text, SpeltNumber& number) {
  std::string_view rest = text;
  if (!skip(rest, "e") && !skip(rest, "E")) return;
  if (!skip(rest, "-")) skip(rest, "+");
  if (takeDigitRun(rest).empty()) return;
  number.canonical += text.substr(0, text.size() - rest.size());
  number.isFloat = true;
  text = rest;
}

bool readWithMark(std::string_view text, char mark, SpeltNumber& number) {
  number = {std::move(number.canonical)};
  number.canonical.clear();
  Affixes affixes;
  text = trimmed(text);
  if (text.starts_with('(') && text.ends_with(')')) {
    text = text.substr(1, text.size() - 2);
    affixes.isSigned = affixes.isNegative = true;
  }
  affixes.take(text, true);
  const bool isNan = equalsInAnyCase(text, "nan");
  if (isNan || equalsInAnyCase(text, "inf") || equalsInAnyCase(text, "infinity")) {
    number.canonical = isNan ? "nan" : affixes.isNegative ? "-inf" : "inf";
    number.isFloat = true;
    return true;
  }

  if (!takeWholePart(text, mark, number)) return false;
  if (skip(text, {&mark, 1})) {
    const std::string_view fraction = takeDigitRun(text);
    number.canonical += '.';
    number.canonical += fraction;
    number.scale = fraction.size();
    number.hasMark = true;
  }
  if (number.wholeDigits + number.scale == 0) return false;
  takeExponent(text, number);
  affixes.take(text, false);
  if (!number.isFloat && skip(text, "%")) {
    number.canonical += "e-2";
    number.scale += 2;
  }
  if (affixes.isNegative) number.canonical.insert(0, 1, '-');
  return text.empty();
}

}  // namespace

bool skipSpaces(std::string_view& text) {
  const size_t size = text.size();
  while (!skipOneOf(text, kSpaces).empty()) {
  }
  return text.size() < size;
}

std::string_view trimmed(std::string_view text) {
  skipSpaces(text);
  while (!text.empty() && !isDigit(text.back())) {
    const auto* const space =
        std::ranges::find_if(kSpaces, [&](std::string_view end) { return text.ends_with(end); });
    if (space == kSpaces.end()) break;
    text.remove_suffix(space->size());
  }
  return text;
}

bool equalsInAnyCase(std::string_view text, std::string_view lower) {
  return std::ranges::equal(text, lower, [](char a, char b) { return (a | 0x20) == b; });
}

std::string_view narrowed(std::string_view text, std::string& room) {
  // U+FF01 to U+FF3F, which mirror the ASCII from ! to _.
  constexpr std::string_view kWide = "\xef\xbc";
  if (text.find(kWide) == std::string_view::npos) return text;
  for (; !text.empty(); text.remove_prefix(1)) {
    const bool isWide = text.size() > kWide.size() && skip(text, kWide);
    room += isWide ? static_cast<char>((text[0] & 0x3f) + ' ') : text[0];
  }
  return room;
}

Reading readNumber(std::string_view text, const Spelling& spelling, SpeltNumber& number) {
  std::string room;
  text = narrowed(text, room);
  if (!readWithMark(text, spelling.decimalMark, number)) return Reading::kMalformed;
  if (spelling.isMarkCertain || !number.hasGroups) return Reading::kOk;
  SpeltNumber other;
  const bool isAmbiguous = readWithMark(text, spelling.decimalMark == '.' ? ',' : '.', other) &&
                           other.canonical != number.canonical;
  return isAmbiguous ? Reading::kAmbiguousNumber : Reading::kOk;
}

}  // namespace volcano
