// Records travel as references into the buffer, a batch at a time.
#pragma once

#include <cstdint>
#include <span>

namespace volcano {

inline constexpr int kOffsetBits = 40;
inline constexpr int kFrameBits = 24;

// The same in every process.
struct Record {
  // From the start of the buffer's memory.
  uint64_t offset : kOffsetBits;
  // The buffer's descriptor for the cluster that holds it.
  uint64_t frame : kFrameBits;
  // Without a line's terminator.
  uint32_t length;
  // The bytes just before `offset` that hold its normalised key; 0 if it has none attached.
  uint32_t keyLength;
};
static_assert(sizeof(Record) == 16);

inline constexpr uint64_t kMaxRecordBytes = (uint64_t{1} << 32) - (1 << 20);

inline Record makeRecord(uint64_t offset, uint32_t frame, uint64_t length, uint64_t keyLength = 0) {
  return {offset, frame, static_cast<uint32_t>(length), static_cast<uint32_t>(keyLength)};
}

inline constexpr int kBatchBits = 10;
inline constexpr size_t kBatchRecords = size_t{1} << kBatchBits;

struct Batch {
  // At most kBatchRecords; none at the end of the stream.
  std::span<const Record> records;
  // Rises from batch to batch and follows input order across a group's processes, no two of which
  // use the same number. A stable sort orders equal keys by it.
  uint64_t sequence = 0;
  // The records of this stream fill their clusters, so keeping them pinned wastes little memory.
  bool fillsClusters = false;
  // In a sorted stream: the sequence that each record arrived with, if it is still known.
  std::span<const uint64_t> ranks{};
  // In the streams of a merge, in all of them or none: the same number of each key's first bits.
  std::span<const uint64_t> keyStarts{};

  bool empty() const { return records.empty(); }
};

// How much a stream holds.
struct Tally {
  uint64_t records = 0;
  // Of the records alone: no keys, no terminators.
  uint64_t bytes = 0;

  Tally& operator+=(const Tally& other) {
    records += other.records;
    bytes += other.bytes;
    return *this;
  }
};

}  // namespace volcano
