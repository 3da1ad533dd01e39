// Merge: one sorted stream from several, by a tree of losers. Equal keys come out by rank, or by
// stream where there are no ranks.
#pragma once

#include <array>
#include <vector>

#include "kernel/loser_tree.h"
#include "operator/iterator.h"
#include "record/key.h"

namespace volcano {

class Merge : public Iterator {
 public:
  Merge(const Context& context, KeyLayout key, std::unique_ptr<Streams> input)
      : memory_(context.buffer.memory()), key_(key), input_(std::move(input)) {}

  void open() override;
  Batch next() override;
  void close() override { input_->close(); }
  std::optional<Tally> tally() const override { return input_->tally(); }

 private:
  struct Source {
    // Empty once the stream has ended.
    Batch batch;
    size_t at = 0;
    // The first bytes of each key in the batch.
    std::vector<uint64_t> words;
  };

  // Returns the word of the source's new first record.
  uint64_t refill(size_t index);
  uint64_t rankOf(size_t index) const;
  bool before(size_t a, size_t b) const;

  const char* memory_;
  KeyLayout key_;
  std::unique_ptr<Streams> input_;
  std::vector<Source> sources_;
  LoserTree tree_;
  uint64_t sequence_ = 0;
  std::array<Record, kBatchRecords> records_{};
  std::array<uint64_t, kBatchRecords> ranks_{};
};

}  // namespace volcano
