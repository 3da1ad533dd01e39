// Collects the new records of an operator's next batch in virtual clusters.
#pragma once

#include <array>

#include "operator/iterator.h"
#include "record/row_joiner.h"

namespace volcano {

class RecordWriter {
 public:
  explicit RecordWriter(const Context& context)
      : buffer_(context.buffer),
        memory_(context.buffer.memory()),
        clusterBytes_(std::min(context.tuning.clusterBytes, kCachedBytes)) {}

  // Unless `take` is called now, more memory is held than planned.
  bool isFull() const { return count_ == kBatchRecords || (count_ > 0 && !filled_.empty()); }
  size_t count() const { return count_; }

  // Room for a key and then a record. There are fewer than kBatchRecords so far.
  char* reserve(uint64_t bytes) {
    if (count_ == 0) filled_.clear();
    if (bytes + kLooseBytes > static_cast<uint64_t>(limit_ - cursor_)) {
      if (count_ > 0) filled_.push_back(std::move(cluster_));
      cluster_.release();
      cluster_ = buffer_.fixVirtual(std::max(clusterBytes_, bytes + kLooseBytes));
      cursor_ = cluster_.data();
      limit_ = cursor_ + cluster_.size();
    }
    return cursor_;
  }

  // What has been written there.
  void commit(uint64_t keyLength, uint64_t length) {
    cursor_ += keyLength;
    records_[count_++] = makeRecord(cursor_ - memory_, cluster_.frame(), length, keyLength);
    cursor_ += length;
  }

  void add(Key key, std::string_view record) {
    char* const at = reserve(key.size() + record.size());
    std::ranges::copy(record, std::ranges::copy(key, at).out);
    commit(key.size(), record.size());
  }

  // A row that is missing has no data.
  void addJoined(const RowJoiner& joiner, std::string_view left, std::string_view right,
                 Key key = {}) {
    char* const at = reserve(key.size() + joiner.mostBytes(left.size() + right.size()));
    commit(key.size(), joiner.join(left.begin(), right.begin(), std::ranges::copy(key, at).out));
  }

  // Lent until the next record is added.
  Batch take(uint64_t sequence = 0) {
    return {std::span(records_).first(std::exchange(count_, 0)), sequence, true};
  }

 private:
  // Its reader finds a cluster of this size in the processor's cache.
  static constexpr uint64_t kCachedBytes = 128 << 10;

  BufferManager& buffer_;
  const char* memory_;
  uint64_t clusterBytes_;
  Pin cluster_;
  // The earlier clusters of this batch.
  std::vector<Pin> filled_;
  char* cursor_ = nullptr;
  char* limit_ = nullptr;
  size_t count_ = 0;
  std::array<Record, kBatchRecords> records_{};
};

inline std::string_view bytesOf(const char* memory, const Record& record) {
  return {memory + record.offset, record.length};
}

}  // namespace volcano
