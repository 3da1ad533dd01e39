#include "format/table/column_survey.h"

#include <algorithm>

#include "format/table/charset.h"
#include "format/table/short_number.h"
#include "record/value_text.h"

namespace volcano {
namespace {

// As readNumber, but without the canonical text.
bool readShort(std::string_view text, char mark, SpeltNumber& number) {
  ShortNumber found{};
  if (!found.read(text, mark)) return false;
  number.wholeDigits = found.wholeCount;
  number.scale = found.count - found.wholeCount;
  number.hasMark = text.size() > number.wholeDigits;
  number.hasLeadingZero = number.wholeDigits > 1 && text[0] == '0';
  number.hasGroups = number.isFloat = false;
  return true;
}

bool fitsFloat(const SpeltNumber& number) {
  constexpr size_t kFloatDigits = 17;
  const std::string_view text = number.canonical;
  if (number.wholeDigits + number.scale > kFloatDigits) {
    std::string_view digits = text.substr(0, text.find_first_of("eE"));
    digits.remove_prefix(std::min(digits.find_first_of("123456789"), digits.size()));
    // Programs print up to two digits more than a float has.
    if (digits.size() > kFloatDigits + 3) return false;
  }
  // Past 2^53, neighbouring whole numbers would become one.
  if (!number.isFloat) return number.hasMark || number.wholeDigits < 16;
  double value = 0;
  return parseFloat64(text, value) == Parsed::kOk;
}

}  // namespace

bool ColumnSurvey::Candidate::note(bool doesFit, std::string_view text) {
  if (doesFit) {
    ++fits;
  } else if (misfits++ == 0) {
    firstMisfit = shown(text);
  }
  return doesFit;
}

void ColumnSurvey::add(const Cell& cell) {
  const std::string_view text = trimmed(cell.text());
  hasBlankString |= text.empty() && cell.kind == Cell::kString;
  if (text.empty()) return;
  ++values;
  strings += uint64_t{cell.kind == Cell::kString};
  booleans += uint64_t{equalsInAnyCase(text, "true") || equalsInAnyCase(text, "false")};
  addNumber(text);
  addDate(text);
}

// In both of these, a reading that did not depend on the mark or the order serves the others too.
void ColumnSurvey::addNumber(std::string_view text) {
  bool isSettled = false;
  for (const char mark : {'.', ','}) {
    Numbers& found = numbers[mark == '.' ? 0 : 1];
    if (found.isHopeless()) continue;
    const bool fits = isSettled || readShort(text, mark, number_) ||
                      readNumber(text, {mark, true}, number_) == Reading::kOk;
    if (!found.note(fits, text)) continue;
    isSettled = !number_.hasMark && !number_.hasGroups;
    found.wholeDigits = std::max<uint64_t>(found.wholeDigits, number_.wholeDigits);
    found.scale = std::max<uint64_t>(found.scale, number_.scale);
    found.hasMark |= number_.hasMark;
    found.hasGroups |= number_.hasGroups;
    found.hasLeadingZero |= number_.hasLeadingZero;
    found.hasFloat |= number_.isFloat;
    found.exceedsFloat |= !fitsFloat(number_);
  }
}

void ColumnSurvey::addDate(std::string_view text) {
  Moment moment;
  int32_t days = 0;
  bool isSettled = text.size() == sizeof "2026-04-03" - 1 && parseDate(text, days) == Parsed::kOk;
  for (size_t order = 0; order < dates.size(); ++order) {
    Dates& found = dates[order];
    if (found.isHopeless()) continue;
    const bool fits =
        isSettled || readMoment(text, static_cast<DateOrder>(order), moment) == Reading::kOk;
    if (!found.note(fits, text)) continue;
    isSettled = moment.separator == 0;
    found.hasTime |= moment.hasTime;
    found.hasNanoseconds |= moment.nanoseconds % 1000 != 0;
    found.needsOrder |= moment.separator != 0;
    found.hasDots |= moment.separator == '.';
    found.mayStartWithYear |= moment.separator == '-' && moment.hasShortYear;
  }
}

}  // namespace volcano
