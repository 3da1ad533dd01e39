// The clusters of a spilled run. They live no longer than their job, so the format has no version.
//
// A cluster is a header and then whole records, each as: its rank above the run's lowest, in as few
// bytes as the run needs; its lengths, unless the run is uniform; any padding that aligns its
// bytes; its attached key; its bytes.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#include "operator/sort/run.h"
#include "storage/seal.h"

namespace volcano {

struct RunClusterHeader {
  // Filled in only on a formatted device.
  ClusterHeader seal;
  // Of the run's earlier clusters.
  Tally before;
  uint64_t records;
};

class RunFormat {
 public:
  RunFormat(const RunShape& shape, const SortContext& sort)
      : shape_(shape),
        isUniform_(shape.isUniform()),
        storesRanks_(!sort.key.isWholeRecord()),
        rankBytes_(storesRanks_ ? bytesFor(shape.highestRank - shape.lowestRank) : 0),
        rankMask_(rankBytes_ == 0 ? 0 : ~uint64_t{0} >> (64 - 8 * rankBytes_)),
        alignmentMask_(sort.task.tuning.alignment - 1) {}

  // The most that a record takes besides its key and bytes. Ranks are moved as whole words, which
  // this leaves room for at the end of a cluster.
  uint64_t maxOverhead() const { return 8 + 5 + 5 + alignmentMask_; }

  // What a record of a uniform run takes, and about what others take on average.
  uint64_t typicalBytes() const {
    return roundUp(divideUp(shape_.tally.bytes + shape_.keyBytes, shape_.tally.records) +
                       rankBytes_ + (isUniform_ ? 0 : 2),
                   alignmentMask_ + 1);
  }

  // Identical records need no rank to order them, but they need one to be divided evenly between
  // processes. Their cluster's place in the run serves for that.
  uint64_t baseRank(const RunClusterHeader& header) const {
    return storesRanks_ ? shape_.lowestRank : header.before.records;
  }

  char* put(char* at, const char* memory, const Record& record, uint64_t rank) const {
    rank -= shape_.lowestRank;
    std::memcpy(at, &rank, sizeof rank);
    at += rankBytes_;
    if (!isUniform_) {
      at = putNumber(at, record.length);
      if (shape_.longestKey > 0) at = putNumber(at, record.keyLength);
    }
    at += paddingBefore(at + record.keyLength);
    const uint64_t bytes = uint64_t{record.keyLength} + record.length;
    std::memcpy(at, memory + record.offset - record.keyLength, bytes);
    return at + bytes;
  }

  // Reads the record at `at` and moves past it. `rank` is relative to baseRank.
  Record get(const char*& at, const char* memory, uint32_t frame, uint64_t& rank) const {
    rank = loadWord(at) & rankMask_;
    at += rankBytes_;
    const uint64_t length = isUniform_ ? shape_.longest : getNumber(at);
    const uint64_t keyLength =
        isUniform_ || shape_.longestKey == 0 ? shape_.longestKey : getNumber(at);
    at += paddingBefore(at + keyLength);
    const Record record = makeRecord(at + keyLength - memory, frame, length, keyLength);
    at += keyLength + length;
    return record;
  }

 private:
  static uint64_t bytesFor(uint64_t value) { return divideUp(std::bit_width(value), 8); }

  uint64_t paddingBefore(const char* data) const {
    return -reinterpret_cast<uintptr_t>(data) & alignmentMask_;
  }

  static char* putNumber(char* at, uint32_t value) {
    for (; value >= 0x80; value >>= 7) *at++ = static_cast<char>(value | 0x80);
    *at = static_cast<char>(value);
    return at + 1;
  }

  static uint64_t getNumber(const char*& at) {
    uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
      const auto byte = static_cast<uint8_t>(*at++);
      value |= uint64_t{byte & 0x7fU} << shift;
      if (byte < 0x80) return value;
    }
  }

  RunShape shape_;
  bool isUniform_;
  bool storesRanks_;
  uint64_t rankBytes_;
  uint64_t rankMask_;
  uint64_t alignmentMask_;
};

// Steps through the records of one pinned cluster.
class RunClusterReader {
 public:
  RunClusterReader() = default;
  RunClusterReader(const RunFormat& format, const char* memory, Pin cluster)
      : format_(&format), memory_(memory), pin_(std::move(cluster)) {
    std::memcpy(&header_, pin_.data(), sizeof header_);
    at_ = pin_.data() + sizeof header_;
    left_ = header_.records;
    baseRank_ = format.baseRank(header_);
  }

  const RunClusterHeader& header() const { return header_; }
  uint64_t left() const { return left_; }
  Pin& pin() { return pin_; }

  Record next(uint64_t& rank) {
    --left_;
    const Record record = format_->get(at_, memory_, pin_.frame(), rank);
    rank += baseRank_;
    return record;
  }

 private:
  const RunFormat* format_ = nullptr;
  const char* memory_ = nullptr;
  Pin pin_;
  RunClusterHeader header_{};
  const char* at_ = nullptr;
  uint64_t left_ = 0;
  uint64_t baseRank_ = 0;
};

}  // namespace volcano
