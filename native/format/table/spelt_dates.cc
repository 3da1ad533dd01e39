// A date is three parts, of which one may be a month's English name, after an optional weekday.
// A time and a zone may follow.
#include <array>
#include <optional>
#include <span>

#include "format/table/spelling.h"
#include "record/calendar.h"

namespace volcano {
namespace {

constexpr std::array<std::string_view, 12> kMonths{"january",   "february", "march",    "april",
                                                   "may",       "june",     "july",     "august",
                                                   "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> kWeekdays{"monday", "tuesday",  "wednesday", "thursday",
                                                    "friday", "saturday", "sunday"};
constexpr int64_t kNanosPerSecond = 1'000'000'000;
constexpr int64_t kNanosPerDay = 86'400 * kNanosPerSecond;

std::string_view takeLetters(std::string_view& text) {
  size_t count = 0;
  while (count < text.size() && static_cast<uint8_t>((text[count] | 0x20) - 'a') < 26) ++count;
  const std::string_view letters = text.substr(0, count);
  text.remove_prefix(count);
  return letters;
}

// Takes a name, or three or more of its letters, and returns its number from 1, or else 0.
uint32_t takeName(std::string_view& text, std::span<const std::string_view> names) {
  std::string_view rest = text;
  const std::string_view word = takeLetters(rest);
  for (uint32_t index = 0; word.size() >= 3 && index < names.size(); ++index) {
    if (!equalsInAnyCase(word, names[index].substr(0, word.size()))) continue;
    text = rest;
    return index + 1;
  }
  return 0;
}

bool skipWord(std::string_view& text, std::string_view lower) {
  if (!equalsInAnyCase(text.substr(0, lower.size()), lower)) return false;
  text.remove_prefix(lower.size());
  return true;
}

struct DatePart {
  uint32_t value = 0;
  // None for a month's name.
  size_t digits = 0;
};

DatePart takeNumberPart(std::string_view& text, size_t mostDigits) {
  DatePart part;
  for (; part.digits < mostDigits && !text.empty() && isDigit(text[0]); ++part.digits) {
    part.value = part.value * 10 + (text[0] - '0');
    text.remove_prefix(1);
  }
  return part;
}

struct DateParts {
  std::array<DatePart, 3> parts;
  char separator = 0;

  bool take(std::string_view& text) {
    if (std::string_view rest = text; takeDigitRun(rest).size() == 8) {
      parts = {takeNumberPart(text, 4), takeNumberPart(text, 2), takeNumberPart(text, 2)};
      return true;
    }
    std::array<char, 2> separators{};
    for (size_t index = 0; index < parts.size(); ++index) {
      DatePart& part = parts[index];
      part = takeNumberPart(text, 4);
      if (part.digits == 0) part.value = takeName(text, kMonths);
      if (part.digits == 0 && part.value == 0) return false;
      if (index == separators.size()) break;
      if (!text.empty() && text[0] > '9') {
        for (const char* const suffix : {"st", "nd", "rd", "th"}) skipWord(text, suffix);
      }
      if (!text.empty() && text[0] >= ',' && text[0] <= '/') {
        separators[index] = text[0];
        text.remove_prefix(1);
      }
      skipSpaces(text);
    }
    separator = separators[0];
    return hasName() || (separator > ',' && separator == separators[1]);
  }

  bool hasName() const { return parts[0].digits == 0 || parts[1].digits == 0; }

  std::optional<int64_t> daysIn(DateOrder order) const {
    const DatePart year = parts[order == DateOrder::kYearFirst ? 0 : 2];
    const DatePart month = parts[order == DateOrder::kMonthFirst ? 0 : 1];
    const DatePart day = parts[order == DateOrder::kDayFirst     ? 0
                               : order == DateOrder::kMonthFirst ? 1
                                                                 : 2];
    if ((year.digits != 2 && year.digits != 4) || month.digits > 2 || day.digits - 1 > 1) return {};
    // 1.2.10 is a version.
    if (year.digits == 2 && separator == '.' && (month.digits == 1 || day.digits == 1)) return {};
    // POSIX's rule for years of two digits.
    const uint32_t century = year.digits == 4 ? 0 : year.value < 69 ? 2000 : 1900;
    const CivilDate date{static_cast<int32_t>(century + year.value), month.value, day.value};
    if (date.month - 1 >= 12 || date.day - 1 >= daysInMonth(date.year, date.month)) return {};
    return daysFromCivil(date);
  }
};

// Where the order is unknown, every order that makes a date of the parts must make the same one.
Reading settle(const DateParts& date, DateOrder order, Moment& moment) {
  using enum DateOrder;
  if (date.parts[0].digits == 4) {
    order = kYearFirst;
  } else if (date.hasName()) {
    order = date.parts[0].digits == 0 ? kMonthFirst : kDayFirst;
  } else {
    moment.separator = date.separator;
    moment.hasShortYear = date.parts[2].digits <= 2;
  }
  std::optional<int64_t> days;
  for (const DateOrder tried : {kDayFirst, kMonthFirst, kYearFirst}) {
    const bool isLikely = tried != kYearFirst || date.separator == '-';
    if (order == kUnknown ? !isLikely : tried != order) continue;
    const std::optional<int64_t> found = date.daysIn(tried);
    if (found && days && found != days) return Reading::kAmbiguousDate;
    if (found) days = found;
  }
  moment.days = days.value_or(0);
  return days ? Reading::kOk : Reading::kMalformed;
}

// In seconds east of UTC.
std::optional<int64_t> zoneOf(std::string_view text) {
  if (!skipWord(text, "z") && !skipWord(text, "utc")) skipWord(text, "gmt");
  if (text.empty()) return 0;
  const bool isWest = skip(text, "-");
  if (!isWest && !skip(text, "+")) return {};
  const DatePart hours = takeNumberPart(text, 2);
  const bool hasColon = skip(text, ":");
  const DatePart minutes = takeNumberPart(text, 2);
  const bool isWhole = minutes.digits == 2 || (minutes.digits == 0 && !hasColon);
  if (hours.digits == 0 || hours.value > 23 || minutes.value > 59 || !isWhole) return {};
  skipSpaces(text);
  skipWord(text, "utc");
  if (!text.empty()) return {};
  return (isWest ? -60 : 60) * int64_t{hours.value * 60 + minutes.value};
}

Reading addTime(std::string_view text, Moment& moment) {
  skip(text, ",");
  if (!skipSpaces(text) && !skipWord(text, "t")) return Reading::kMalformed;
  if (skipWord(text, "at")) skipSpaces(text);
  DatePart hour = takeNumberPart(text, 2);
  const bool hasColons = skip(text, ":");
  const DatePart minute = takeNumberPart(text, 2);
  const bool hasSeconds = hasColons ? skip(text, ":") : !text.empty() && isDigit(text[0]);
  const DatePart second = hasSeconds ? takeNumberPart(text, 2) : DatePart{0, 2};
  DatePart fraction;
  if (hasSeconds && (skip(text, ".") || skip(text, ","))) {
    fraction = takeNumberPart(text, 9);
    if (fraction.digits == 0) return Reading::kMalformed;
    for (; fraction.digits < 9; ++fraction.digits) fraction.value *= 10;
    if (takeDigitRun(text).find_first_not_of('0') != std::string_view::npos) {
      return Reading::kDoesNotFit;
    }
  }
  skipSpaces(text);
  const bool isAfternoon = skipWord(text, "pm") || skipWord(text, "p.m.");
  const bool hasHalf = isAfternoon || skipWord(text, "am") || skipWord(text, "a.m.");
  if (hasHalf) {
    if (hour.value - 1 >= 12) return Reading::kMalformed;
    hour.value = hour.value % 12 + (isAfternoon ? 12 : 0);
    skipSpaces(text);
  }
  const std::optional<int64_t> zone = zoneOf(text);
  const int64_t seconds = (hour.value * 60 + minute.value) * 60 + second.value;
  const bool hasMinutes = minute.digits == 2 || (hasHalf && !hasColons && minute.digits == 0);
  if (!zone || hour.digits == 0 || !hasMinutes || second.digits != 2 || minute.value > 59 ||
      second.value > 60 || seconds > 86'400) {
    return Reading::kMalformed;
  }
  const int64_t sinceYesterday =
      (seconds - *zone) * kNanosPerSecond + fraction.value + kNanosPerDay;
  moment.days += sinceYesterday / kNanosPerDay - 1;
  moment.nanoseconds = sinceYesterday % kNanosPerDay;
  moment.hasTime = true;
  return Reading::kOk;
}

}  // namespace

Reading readMoment(std::string_view text, DateOrder order, Moment& moment) {
  moment = {};
  std::string room;
  text = trimmed(narrowed(text, room));
  if (takeName(text, kWeekdays) != 0) {
    if (!skip(text, ",")) skip(text, ".");
    skipSpaces(text);
  }
  DateParts date;
  if (!date.take(text)) return Reading::kMalformed;
  const Reading reading = settle(date, order, moment);
  if (reading == Reading::kMalformed || text.empty()) return reading;
  const Reading time = addTime(text, moment);
  return time == Reading::kOk ? reading : time;
}

}  // namespace volcano
