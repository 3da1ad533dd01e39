// Binary search over positions rather than over a container.
#pragma once

#include <cstdint>

namespace volcano {

// The first index from `low` to `high` at which `isBelow` turns false.
template <typename IsBelow>
uint64_t partitionPoint(uint64_t low, uint64_t high, IsBelow isBelow) {
  while (low < high) {
    const uint64_t middle = low + (high - low) / 2;
    if (isBelow(middle)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

}  // namespace volcano
