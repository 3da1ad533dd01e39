// The unit in which memory is allocated and direct I/O is aligned.
#pragma once

#include <cstdint>

namespace volcano {

inline constexpr uint64_t kPageBytes = 4096;
inline constexpr uint64_t kHugePageBytes = 2 << 20;

constexpr uint64_t divideUp(uint64_t value, uint64_t unit) {
  return (value + unit - 1) / unit;
}
constexpr uint64_t roundUp(uint64_t value, uint64_t unit = kPageBytes) {
  return divideUp(value, unit) * unit;
}
constexpr uint64_t roundDown(uint64_t value, uint64_t unit = kPageBytes) {
  return value / unit * unit;
}

}  // namespace volcano
