// Merge: one sorted stream from several, by a tree of losers. Equal keys come out by rank, or by
// stream where there are no ranks. If a stream is not sorted, the least first record still goes
// next.
//
// The tree compares words. They are the keys' first bytes for as long as those seldom tie, and
// after that offset-value codes, which cost a comparison of each key with the one before it in its
// stream.
#pragma once

#include <array>
#include <string>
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
    // For each record of the batch.
    std::vector<uint64_t> words;
  };

  void refill(size_t index);
  // From the source's current record on. Its code is relative to `base`.
  void makeWords(Source& source, Key base);
  void advanceExhaustedWinner();
  bool wantsCodes();
  void rebuild();
  auto tieBreaker();
  LoserTree::Verdict breakTie(size_t a, size_t b, uint64_t word);
  uint64_t wordOf(size_t index) const;
  uint64_t rankOf(size_t index) const;

  const char* memory_;
  KeyLayout key_;
  std::unique_ptr<Streams> input_;
  std::vector<Source> sources_;
  LoserTree tree_;
  bool usesCodes_ = false;
  // Codes need sorted streams.
  bool sawDisorder_ = false;
  // Since codes were last considered.
  uint64_t ties_ = 0;
  uint64_t merged_ = 0;
  // The start of the key that was delivered last, which outlives its batch here.
  std::string lastKey_;
  uint64_t sequence_ = 0;
  std::array<Record, kBatchRecords> records_{};
  std::array<uint64_t, kBatchRecords> ranks_{};
};

}  // namespace volcano
