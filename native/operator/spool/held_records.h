// Batches that are kept where they lie, by pinning their clusters.
#pragma once

#include <deque>

#include "operator/batches.h"
#include "storage/unfixer.h"

namespace volcano {

class HeldRecords {
 public:
  explicit HeldRecords(BufferManager& buffer) : buffer_(buffer) {}

  uint64_t records() const { return records_; }
  // Of whole clusters, however few of their records are held, and of the references to them.
  uint64_t bytes() const { return bytes_; }

  void add(const Batch& batch) {
    Held& held = batches_.emplace_back();
    held.count = batch.records.size();
    held.pins.push_back(buffer_.fixVirtual(batch.records.size_bytes()));
    std::ranges::copy(batch.records, reinterpret_cast<Record*>(held.pins[0].data()));
    bytes_ += roundUp(held.pins[0].size());
    forEachCluster(batch.records, [&](uint32_t frame, uint32_t) {
      buffer_.refix(frame, 1);
      held.pins.emplace_back(buffer_, frame);
      if (std::exchange(lastFrame_, frame) == frame) return;
      buffer_.adopt(frame);
      bytes_ += roundUp(held.pins.back().size());
    });
    records_ += held.count;
  }

  Batches read() const {
    for (const Held& held : batches_) co_yield held.batch();
  }

  // Lets go of each batch once it has been read.
  Batches consume() {
    for (; !batches_.empty(); batches_.pop_front()) co_yield batches_.front().batch();
    clear();
  }

  void clear() {
    batches_.clear();
    records_ = bytes_ = lastFrame_ = 0;
  }

 private:
  struct Held {
    // The first holds the references.
    std::vector<Pin> pins;
    size_t count;

    Batch batch() const { return {{reinterpret_cast<const Record*>(pins[0].data()), count}}; }
  };

  BufferManager& buffer_;
  std::deque<Held> batches_;
  uint64_t records_ = 0;
  uint64_t bytes_ = 0;
  uint32_t lastFrame_ = 0;
};

}  // namespace volcano
