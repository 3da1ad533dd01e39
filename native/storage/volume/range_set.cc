#include "storage/volume/range_set.h"

#include <algorithm>

#include "os/page.h"

namespace volcano {

bool RangeSet::add(Range range) {
  if (range.bytes == 0) return true;
  const auto after = ends_.lower_bound(range.start);
  const auto before = after == ends_.begin() ? ends_.end() : std::prev(after);
  if (after != ends_.end() && after->first < range.end()) return false;
  if (before != ends_.end() && before->second > range.start) return false;
  uint64_t end = range.end();
  if (after != ends_.end() && after->first == end) {
    end = after->second;
    ends_.erase(after);
  }
  const bool joinsBefore = before != ends_.end() && before->second == range.start;
  ends_[joinsBefore ? before->first : range.start] = end;
  bytes_ += range.bytes;
  return true;
}

bool RangeSet::remove(Range range) {
  auto holder = ends_.upper_bound(range.start);
  if (holder == ends_.begin()) return false;
  --holder;
  if (holder->second < range.end()) return false;
  if (range.end() < holder->second) ends_[range.end()] = holder->second;
  holder->second = range.start;
  if (holder->first == range.start) ends_.erase(holder);
  bytes_ -= range.bytes;
  return true;
}

std::optional<Range> RangeSet::take(uint64_t unit, uint64_t wanted) {
  wanted = roundUp(wanted, unit);
  Range best{0, 0};
  for (const auto& [start, end] : ends_) {
    const uint64_t bytes = std::min(roundDown(end - start, unit), wanted);
    if (bytes > best.bytes) best = {start, bytes};
    if (bytes == wanted) break;
  }
  if (best.bytes == 0) return std::nullopt;
  remove(best);
  return best;
}

std::vector<Range> RangeSet::ranges() const {
  std::vector<Range> ranges;
  ranges.reserve(ends_.size());
  for (const auto& [start, end] : ends_) ranges.push_back({start, end - start});
  return ranges;
}

}  // namespace volcano
