// Several iterators as the streams of a merge.
#pragma once

#include <vector>

#include "operator/iterator.h"

namespace volcano {

class InputStreams : public Streams {
 public:
  explicit InputStreams(std::vector<std::unique_ptr<Iterator>> inputs)
      : inputs_(std::move(inputs)) {}

  // All are opened before any is read, so a spool has its inputs' files to itself.
  size_t open() override {
    for (const auto& input : inputs_) input->open();
    return inputs_.size();
  }

  // Without ranks, equal keys come out in the order of the inputs.
  Batch next(size_t stream) override { return {inputs_[stream]->next().records}; }

  void close() override {
    for (const auto& input : inputs_) input->close();
  }

 private:
  std::vector<std::unique_ptr<Iterator>> inputs_;
};

}  // namespace volcano
