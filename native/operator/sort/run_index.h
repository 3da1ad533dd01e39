// Finds the records of a run in memory by ordinal: a batch's number, then a slot in the batch.
#pragma once

#include <cstdint>

#include "os/cpu.h"
#include "record/key.h"

namespace volcano {

// One batch. Equal records at equal distances need no table, so reaching one of them costs one
// cache miss, not two.
struct IndexBlock {
  Record first;
  uint64_t sequence;
  // Between records; 0 if there is a table.
  uint64_t stride;
  // Where the batch's array of records lies in the buffer.
  uint64_t tableOffset;
  uint64_t count;
};

// Once a run of unequal records is sorted, each word is packed with its record's place and lengths
// where they fit, which spares every later reader a cache miss in the table. From the top it has a
// flag, the distance from the block's first record, the length, the block, and the key's length.
class RunIndex {
 public:
  RunIndex(const char* memory, uint64_t blocksOffset, KeyLayout key, int ordinalBits)
      : memory_(memory),
        blocks_(reinterpret_cast<const IndexBlock*>(memory + blocksOffset)),
        key_(key),
        ordinalBits_(ordinalBits),
        ordinalMask_((uint64_t{1} << ordinalBits) - 1) {}

  Record record(uint64_t ordinal) const {
    const IndexBlock& block = blocks_[ordinal >> kBatchBits];
    if (block.stride == 0) return *entry(block, ordinal);
    Record record = block.first;
    record.offset += ordinal % kBatchRecords * block.stride;
    return record;
  }

  uint64_t rank(uint64_t ordinal) const { return blocks_[ordinal >> kBatchBits].sequence; }
  Key key(uint64_t ordinal) const { return key_.of(memory_, record(ordinal)); }

  void locate(uint64_t ordinal) const {
    const IndexBlock& block = blocks_[ordinal >> kBatchBits];
    if (block.stride == 0) prefetch(entry(block, ordinal));
  }

  void locateBlock(uint64_t ordinal) const { prefetch(&blocks_[ordinal >> kBatchBits]); }

  uint64_t ordinalOf(uint64_t word) const { return word & ordinalMask_; }

  uint64_t pack(uint64_t ordinal) const {
    const Record& first = blocks_[ordinal >> kBatchBits].first;
    const Record packed = record(ordinal);
    const uint64_t distance = uint64_t{packed.offset} - first.offset;
    const bool fits = packed.frame == first.frame && distance < kPacked >> kDistanceShift &&
                      packed.length < uint64_t{1} << (kDistanceShift - ordinalBits_) &&
                      packed.keyLength < kBatchRecords;
    if (!fits) return ordinal;
    return kPacked | distance << kDistanceShift | uint64_t{packed.length} << ordinalBits_ |
           (ordinal & -kBatchRecords) | packed.keyLength;
  }

  static bool isPacked(uint64_t word) { return word >= kPacked; }

  Record unpack(uint64_t word) const {
    const Record& first = blocks_[ordinalOf(word) >> kBatchBits].first;
    return makeRecord(first.offset + ((word - kPacked) >> kDistanceShift), first.frame,
                      word % (uint64_t{1} << kDistanceShift) >> ordinalBits_, word % kBatchRecords);
  }

 private:
  static constexpr uint64_t kPacked = uint64_t{1} << 63;
  static constexpr int kDistanceShift = 42;

  const Record* entry(const IndexBlock& block, uint64_t ordinal) const {
    return reinterpret_cast<const Record*>(memory_ + block.tableOffset) + ordinal % kBatchRecords;
  }

  const char* memory_;
  const IndexBlock* blocks_;
  KeyLayout key_;
  int ordinalBits_;
  uint64_t ordinalMask_;
};

}  // namespace volcano
