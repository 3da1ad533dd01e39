// A set of byte ranges, with neighbours joined.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "storage/free_list.h"

namespace volcano {

class RangeSet {
 public:
  // Both fail, and change nothing, unless the range lies wholly outside or inside the set.
  bool add(Range range);
  bool remove(Range range);
  // The lowest range of `wanted` bytes, or else the largest multiple of `unit` that there is.
  std::optional<Range> take(uint64_t unit, uint64_t wanted);

  std::vector<Range> ranges() const;
  uint64_t bytes() const { return bytes_; }

 private:
  // From start to end.
  std::map<uint64_t, uint64_t> ends_;
  uint64_t bytes_ = 0;
};

}  // namespace volcano
