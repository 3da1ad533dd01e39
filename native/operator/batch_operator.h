// The base of operators that make each batch from one batch of their input.
#pragma once

#include <vector>

#include "operator/iterator.h"

namespace volcano {

class BatchOperator : public Iterator {
 public:
  void open() override { input_->open(); }

  void close() override {
    releaseClusters();
    input_->close();
  }

 protected:
  BatchOperator(const Context& context, std::unique_ptr<Iterator> input)
      : buffer_(context.buffer), input_(std::move(input)) {}

  // For the records of the batch that is being made.
  const Pin& addCluster(uint64_t bytes) {
    clusterBytes_ += roundUp(bytes);
    return clusters_.emplace_back(buffer_.fixVirtual(std::max<uint64_t>(bytes, 1)));
  }

  void releaseClusters() {
    clusters_.clear();
    clusterBytes_ = 0;
  }

  bool fillsClusters(uint64_t usedBytes) const { return usedBytes >= clusterBytes_ / 4 * 3; }

  BufferManager& buffer_;
  std::unique_ptr<Iterator> input_;

 private:
  std::vector<Pin> clusters_;
  uint64_t clusterBytes_ = 0;
};

}  // namespace volcano
