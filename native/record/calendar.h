// The Gregorian calendar, extended without limit in both directions. The year before 1 is 0.
#pragma once

#include <cstdint>

namespace volcano {

inline constexpr int64_t kMicrosPerSecond = 1'000'000;
inline constexpr int64_t kMicrosPerDay = 86'400 * kMicrosPerSecond;

struct CivilDate {
  int32_t year;
  // Both count from 1.
  uint32_t month;
  uint32_t day;
};

// Both conversions count from 1 March, so that a leap day ends its year, and from so many cycles of
// 400 years ago that every 32-bit date is positive.
namespace calendar {
inline constexpr int64_t kCycleDays = 146'097;
inline constexpr int64_t kShiftYears = 400 * 30'000;
inline constexpr int64_t kShiftDays = kCycleDays * 30'000 + 719'468;
}  // namespace calendar

constexpr uint32_t daysInMonth(int32_t year, uint32_t month) {
  if (month != 2) return 30 + ((month + month / 8) & 1);
  return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
}

// Days since 1970-01-01, for a year of at most seven digits.
constexpr int64_t daysFromCivil(CivilDate date) {
  const bool early = date.month < 3;
  const uint64_t years = date.year + calendar::kShiftYears - early;
  const uint32_t months = date.month - 3 + 12 * early;
  const uint64_t days = years * 365 + years / 4 - years / 100 + years / 400;
  return static_cast<int64_t>(days + (153 * months + 2) / 5 + date.day - 1) - calendar::kShiftDays;
}

constexpr CivilDate civilFromDays(int32_t days) {
  const uint64_t quarters = 4 * (days + calendar::kShiftDays) + 3;
  const uint64_t century = quarters / calendar::kCycleDays;
  const uint32_t inCentury = static_cast<uint32_t>(quarters % calendar::kCycleDays) | 3;
  const uint32_t inYear = inCentury % 1461 / 4;
  const uint32_t months = (5 * inYear + 2) / 153;
  const bool early = months >= 10;
  const auto years = static_cast<int64_t>(century * 100 + inCentury / 1461 + early);
  return {static_cast<int32_t>(years - calendar::kShiftYears), months + 3 - 12 * early,
          inYear - (153 * months + 2) / 5 + 1};
}

// The day in which a timestamp lies.
constexpr int32_t dayOfTimestamp(int64_t micros) {
  return static_cast<int32_t>(micros / kMicrosPerDay - (micros % kMicrosPerDay < 0));
}

}  // namespace volcano
