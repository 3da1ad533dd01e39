// Room for the records that an operator makes, packed so that they fill their clusters.
#pragma once

#include <vector>

#include "operator/iterator.h"

namespace volcano {

class RowSpace {
 public:
  explicit RowSpace(const Context& context) : context_(context) {}

  // Ends the loan of the last batch.
  void beginBatch() { lent_.clear(); }
  void clear() {
    lent_.clear();
    cluster_.release();
    cursor_ = limit_ = nullptr;
  }

  // Room for the next record and its key, of which `add` may then take less.
  char* reserve(size_t bytes) {
    isApart_ = false;
    return bytes < static_cast<size_t>(limit_ - cursor_) ? cursor_ : reserveAnew(bytes);
  }

  Record add(size_t length, size_t keyLength = 0) {
    if (isApart_) [[unlikely]] {
      return makeRecord(lent_.back().offset() + keyLength, lent_.back().frame(), length, keyLength);
    }
    const uint64_t offset = cursor_ - context_.buffer.memory() + keyLength;
    // Even empty records take room, or one cluster would never end.
    cursor_ += std::max<size_t>(keyLength + length, 1);
    return makeRecord(offset, cluster_.frame(), length, keyLength);
  }

 private:
  [[gnu::noinline]] char* reserveAnew(size_t bytes) {
    isApart_ = bytes > context_.tuning.clusterBytes / 4;
    if (isApart_) return lent_.emplace_back(context_.buffer.fixVirtual(bytes)).data();
    lent_.push_back(std::move(cluster_));
    cluster_ = context_.buffer.fixVirtual(context_.tuning.clusterBytes);
    cursor_ = cluster_.data();
    limit_ = cursor_ + cluster_.size();
    return cursor_;
  }

  const Context& context_;
  Pin cluster_;
  char* cursor_ = nullptr;
  char* limit_ = nullptr;
  // The record has a cluster of its own, the last of those lent.
  bool isApart_ = false;
  std::vector<Pin> lent_;
};

}  // namespace volcano
