// Releases records' pins: each with a call of its own, or gathered by cluster.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "record/batch.h"
#include "storage/buffer_manager.h"

namespace volcano {

// Calls `visit(frame, count)` for each stretch of records that lie in one cluster.
template <typename Visit>
void forEachCluster(std::span<const Record> records, Visit visit) {
  for (size_t first = 0, end = 0; first < records.size(); first = end) {
    while (end < records.size() && records[end].frame == records[first].frame) ++end;
    visit(static_cast<uint32_t>(records[first].frame), static_cast<uint32_t>(end - first));
  }
}

// Gathers in a small private table, and calls the buffer manager when two clusters collide in it.
class Unfixer {
 public:
  // With no `slots`, every pin costs a call: the behaviour that made the papers' pool lock hot.
  Unfixer(BufferManager& buffer, uint32_t slots) : buffer_(buffer), table_(slots) {}
  Unfixer(const Unfixer&) = delete;
  Unfixer& operator=(const Unfixer&) = delete;
  ~Unfixer() { flush(); }

  void unfix(uint32_t frame, uint32_t count) {
    if (table_.empty()) {
      while (count-- > 0) buffer_.unfix(frame, 1, Hint::kToss);
      return;
    }
    Slot& slot = table_[frame % table_.size()];
    if (slot.frame != frame) flush(slot);
    slot = {frame, slot.count + count};
  }

  void flush() {
    for (Slot& slot : table_) flush(slot);
  }

 private:
  struct Slot {
    uint32_t frame;
    uint32_t count;
  };

  void flush(Slot& slot) {
    if (slot.count != 0) buffer_.unfix(slot.frame, slot.count, Hint::kToss);
    slot = {};
  }

  BufferManager& buffer_;
  std::vector<Slot> table_;
};

}  // namespace volcano
