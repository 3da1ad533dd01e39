#include "storage/free_list.h"

#include <algorithm>

namespace volcano {

std::optional<uint64_t> FreeList::take(uint64_t bytes) {
  for (uint64_t index = 0; index < count_; ++index) {
    Range& range = slots_[index];
    if (range.bytes < bytes) continue;
    const uint64_t start = range.start;
    range = {start + bytes, range.bytes - bytes};
    if (range.bytes == 0) erase(index);
    return start;
  }
  return std::nullopt;
}

void FreeList::give(Range range) {
  if (range.bytes == 0) return;
  Range* const begin = slots_.data();
  Range* const end = begin + count_;
  Range* const after =
      std::partition_point(begin, end, [&](const Range& free) { return free.start < range.start; });
  const bool joinsBefore = after != begin && after[-1].end() == range.start;
  const bool joinsAfter = after != end && after->start == range.end();
  if (joinsBefore) {
    after[-1].bytes += range.bytes + (joinsAfter ? after->bytes : 0);
    if (joinsAfter) erase(after - begin);
  } else if (joinsAfter) {
    *after = {range.start, range.bytes + after->bytes};
  } else if (count_ < slots_.size()) {
    std::copy_backward(after, end, end + 1);
    *after = range;
    ++count_;
  }
}

void FreeList::erase(uint64_t index) {
  Range* const begin = slots_.data();
  std::copy(begin + index + 1, begin + count_, begin + index);
  --count_;
}

}  // namespace volcano
