// Makes records of any length, packed into clusters that go on from one batch to the next.
#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

#include "operator/iterator.h"

namespace volcano {

class RecordPacker {
 public:
  explicit RecordPacker(const Context& context) : context_(context) {}

  // Lets go of the records so far.
  void beginBatch() { filled_.clear(); }

  Record add(std::string_view key, std::string_view bytes) {
    const uint64_t needed = key.size() + bytes.size();
    if (needed >= left_) [[unlikely]] {
      beginCluster(needed);
    }
    char* const memory = context_.buffer.memory();
    std::ranges::copy(bytes, std::ranges::copy(key, memory + offset_).out);
    const Record record =
        makeRecord(offset_ + key.size(), cluster_.frame(), bytes.size(), key.size());
    offset_ += needed;
    left_ -= needed;
    return record;
  }

  void release() {
    filled_.clear();
    cluster_.release();
    left_ = 0;
  }

 private:
  // A record that would leave much of a cluster empty gets one of its own size.
  void beginCluster(uint64_t needed) {
    if (needed > kMaxRecordBytes) {
      throw Error(ErrorCode::kInvalidInput, "a line and its key are longer than the limit of " +
                                                std::to_string(kMaxRecordBytes) +
                                                " bytes; choose shorter keys, or set LC_ALL=C");
    }
    const uint64_t usual = context_.tuning.clusterBytes;
    if (cluster_) filled_.push_back(std::move(cluster_));
    left_ = needed > usual / 4 ? roundUp(needed) : usual;
    cluster_ = context_.buffer.fixVirtual(left_);
    offset_ = cluster_.offset();
  }

  const Context& context_;
  std::vector<Pin> filled_;
  Pin cluster_;
  uint64_t offset_ = 0;
  uint64_t left_ = 0;
};

}  // namespace volcano
