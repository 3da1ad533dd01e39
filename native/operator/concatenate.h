// Concatenate: its inputs, one after another.
#pragma once

#include <vector>

#include "operator/iterator.h"

namespace volcano {

class Concatenate : public Iterator {
 public:
  // An input's index goes above this many bits of its own sequence numbers.
  static constexpr int kSequenceBits = 48;
  static constexpr size_t kMaxInputs = size_t{1} << (64 - kSequenceBits);

  explicit Concatenate(std::vector<std::unique_ptr<Iterator>> inputs)
      : inputs_(std::move(inputs)) {}

  void open() override {
    if (!inputs_.empty()) inputs_.front()->open();
  }

  Batch next() override {
    while (current_ < inputs_.size()) {
      Batch batch = inputs_[current_]->next();
      batch.sequence |= uint64_t{current_} << kSequenceBits;
      if (!batch.empty()) return batch;
      inputs_[current_++]->close();
      if (current_ < inputs_.size()) inputs_[current_]->open();
    }
    return {};
  }

  void close() override {
    if (current_ < inputs_.size()) inputs_[current_]->close();
  }

 private:
  std::vector<std::unique_ptr<Iterator>> inputs_;
  size_t current_ = 0;
};

}  // namespace volcano
