// Concatenate: its inputs, one after another.
#pragma once

#include <vector>

#include "operator/iterator.h"

namespace volcano {

struct ConcatenatePlan {
  // The first range of sequence numbers that each input has.
  std::vector<uint64_t> firstRanges;
  // If it is closed early, the inputs before this one are still opened and closed: they have
  // exchanges, at which other threads wait for this one.
  size_t sharedEnd = 0;
};

class Concatenate : public Iterator {
 public:
  // An input's sequence numbers take this many bits, or several times that range if it is itself a
  // concatenation.
  static constexpr int kSequenceBits = 48;
  static constexpr size_t kMaxRanges = size_t{1} << (64 - kSequenceBits);

  Concatenate(const ConcatenatePlan& plan, std::vector<std::unique_ptr<Iterator>> inputs)
      : plan_(plan), inputs_(std::move(inputs)) {}

  void open() override {
    if (!inputs_.empty()) inputs_.front()->open();
  }

  Batch next() override {
    while (current_ < inputs_.size()) {
      Batch batch = inputs_[current_]->next();
      batch.sequence += plan_.firstRanges[current_] << kSequenceBits;
      if (!batch.empty()) return batch;
      inputs_[current_++]->close();
      if (current_ < inputs_.size()) inputs_[current_]->open();
    }
    return {};
  }

  void close() override {
    if (current_ < inputs_.size()) inputs_[current_]->close();
    while (++current_ < plan_.sharedEnd) {
      inputs_[current_]->open();
      inputs_[current_]->close();
    }
  }

 private:
  const ConcatenatePlan& plan_;
  std::vector<std::unique_ptr<Iterator>> inputs_;
  size_t current_ = 0;
};

}  // namespace volcano
