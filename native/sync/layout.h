// Places structures in shared memory. Every process makes the same calls in the same order, and so
// finds each structure at the same offset. Zeroed memory is the initial state of each.
#pragma once

#include <cstdint>
#include <span>

#include "os/error.h"
#include "os/page.h"

namespace volcano {

class Layout {
 public:
  explicit Layout(std::span<char> memory) : memory_(memory) {}

  template <typename T>
  std::span<T> array(uint64_t count, uint64_t alignment = kCacheLineBytes) {
    const uint64_t start = roundUp(used_, alignment);
    if (start > memory_.size() || count > (memory_.size() - start) / sizeof(T)) {
      throw Error(ErrorCode::kInvalidPlan,
                  "the plan needs more shared state than fits; lower --parallel");
    }
    used_ = start + count * sizeof(T);
    return {reinterpret_cast<T*>(memory_.data() + start), count};
  }

  template <typename T>
  T& one() {
    return array<T>(1)[0];
  }

  std::span<char> used() const { return memory_.first(used_); }

 private:
  static constexpr uint64_t kCacheLineBytes = 64;

  std::span<char> memory_;
  uint64_t used_ = 0;
};

}  // namespace volcano
