// Limit: some records from the start of its input. It closes the input as soon as it has them,
// which stops the producers below.
#pragma once

#include <algorithm>

#include "operator/batches.h"

namespace volcano {

class Limit : public Iterator {
 public:
  Limit(uint64_t offset, uint64_t count, std::unique_ptr<Iterator> input)
      : toSkip_(offset), left_(count), input_(std::move(input)) {}

  void open() override { input_.open(); }

  Batch next() override {
    while (left_ > 0) {
      const Batch batch = input_.next();
      if (batch.empty()) break;
      const size_t skipped = std::min<uint64_t>(toSkip_, batch.records.size());
      const size_t taken = std::min<uint64_t>(left_, batch.records.size() - skipped);
      toSkip_ -= skipped;
      left_ -= taken;
      if (taken > 0) return {batch.records.subspan(skipped, taken), batch.sequence};
    }
    input_.close();
    return {};
  }

  void close() override { input_.close(); }

 private:
  uint64_t toSkip_;
  uint64_t left_;
  OwnedInput input_;
};

}  // namespace volcano
