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
  // Between records; 0 if there is a table.
  uint64_t stride;
  // Where the batch's array of records lies in the buffer.
  uint64_t tableOffset;
  uint64_t sequence;
  uint64_t count;
};

class RunIndex {
 public:
  RunIndex(const char* memory, uint64_t blocksOffset, KeyLayout key)
      : memory_(memory),
        blocks_(reinterpret_cast<const IndexBlock*>(memory + blocksOffset)),
        key_(key) {}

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

 private:
  const Record* entry(const IndexBlock& block, uint64_t ordinal) const {
    return reinterpret_cast<const Record*>(memory_ + block.tableOffset) + ordinal % kBatchRecords;
  }

  const char* memory_;
  const IndexBlock* blocks_;
  KeyLayout key_;
};

}  // namespace volcano
