// Unique: the first record of each key, from an input in which equal keys are adjacent.
#pragma once

#include <array>

#include "operator/iterator.h"
#include "record/gather.h"
#include "record/key.h"

namespace volcano {

class Unique : public Iterator {
 public:
  Unique(const Context& context, KeyLayout key, std::unique_ptr<Iterator> input)
      : buffer_(context.buffer), key_(key), input_(std::move(input)) {}

  void open() override { input_->open(); }

  Batch next() override {
    for (Batch batch = input_->next(); !batch.empty(); batch = input_->next()) {
      if (const size_t count = select(batch); count > 0) {
        return {std::span(records_).first(count), batch.sequence, false,
                std::span(ranks_).first(batch.ranks.empty() ? 0 : count)};
      }
      throwIfCancelled();
    }
    lastCluster_.release();
    return {};
  }

  void close() override {
    lastCluster_.release();
    input_->close();
  }

 private:
  size_t select(const Batch& batch) {
    const char* const memory = buffer_.memory();
    size_t count = 0;
    gather(memory, batch.records, [&](size_t at) {
      const Key key = key_.of(memory, batch.records[at]);
      records_[count] = batch.records[at];
      if (!batch.ranks.empty()) ranks_[count] = batch.ranks[at];
      count += key != lastKey_ ? 1 : 0;
      lastKey_ = key;
    });
    if (const uint32_t frame = batch.records.back().frame; frame != lastCluster_.frame()) {
      buffer_.refix(frame, 1);
      lastCluster_ = Pin(buffer_, frame);
    }
    return count;
  }

  BufferManager& buffer_;
  KeyLayout key_;
  std::unique_ptr<Iterator> input_;
  std::optional<Key> lastKey_;
  // Keeps that key in memory.
  Pin lastCluster_;
  std::array<Record, kBatchRecords> records_{};
  std::array<uint64_t, kBatchRecords> ranks_{};
};

}  // namespace volcano
