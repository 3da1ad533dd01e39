// Interleave: the batches of several streams in the order of their sequence numbers, which puts an
// input that processes have divided among them back in its order.
#pragma once

#include <vector>

#include "operator/iterator.h"

namespace volcano {

class Interleave : public Iterator {
 public:
  // With `keepsNumbers` its output can be interleaved with others in turn.
  Interleave(std::unique_ptr<Streams> input, bool keepsNumbers)
      : input_(std::move(input)), keepsNumbers_(keepsNumbers) {}

  void open() override {
    heads_.resize(input_->open());
    for (size_t stream = 0; stream < heads_.size(); ++stream) spent_.push_back(stream);
  }

  Batch next() override {
    for (const size_t stream : spent_) heads_[stream] = input_->next(stream);
    spent_.clear();
    const Batch* first = nullptr;
    for (const Batch& head : heads_) {
      if (!head.empty() && (!first || head.sequence < first->sequence)) first = &head;
    }
    if (!first) return {};
    spent_.push_back(first - heads_.data());
    return {first->records, keepsNumbers_ ? first->sequence : sequence_++, first->fillsClusters};
  }

  void close() override { input_->close(); }

 private:
  std::unique_ptr<Streams> input_;
  bool keepsNumbers_;
  // Empty for a stream that has ended.
  std::vector<Batch> heads_;
  // The streams whose heads have been delivered.
  std::vector<size_t> spent_;
  uint64_t sequence_ = 0;
};

}  // namespace volcano
