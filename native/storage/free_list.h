// The free ranges of a memory or a device, in address order, in memory that processes share.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace volcano {

struct Range {
  uint64_t start;
  uint64_t bytes;

  uint64_t end() const { return start + bytes; }
};

// A view of `count` and `slots`, which the caller owns and locks.
class FreeList {
 public:
  FreeList(uint64_t& count, std::span<Range> slots) : count_(count), slots_(slots) {}

  std::span<const Range> ranges() const { return slots_.first(count_); }
  // The lowest range that fits: use stays compact, and memory that is warm is used again.
  std::optional<uint64_t> take(uint64_t bytes);
  // Joins the range to its neighbours. One that finds no slot is never handed out again.
  void give(Range range);

 private:
  void erase(uint64_t index);

  uint64_t& count_;
  std::span<Range> slots_;
};

}  // namespace volcano
