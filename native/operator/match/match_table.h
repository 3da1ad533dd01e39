// A hash table over records that somebody else keeps pinned. It is sized once, when their number is
// known. A bucket's chain has one entry for each key, and records with that key hang from it, so a
// key with many records slows no other.
#pragma once

#include "operator/iterator.h"
#include "record/hash.h"

namespace volcano {

class MatchTable {
 public:
  struct Entry {
    uint64_t offset : kOffsetBits;
    uint64_t tag : 23;
    uint64_t isMatched : 1;
    uint32_t length;
    uint32_t keyLength;
    // Indexes of entries; 0 is none.
    uint32_t nextKey;
    uint32_t sameKey;
  };

  static constexpr uint64_t kMaxRecords = uint64_t{1} << 30;
  static uint64_t bytesFor(uint64_t records) {
    return (records + 1) * (sizeof(Entry) + kBucketsPerRecord * sizeof(uint32_t));
  }

  MatchTable(BufferManager& buffer, uint64_t records, uint64_t seed);

  void insert(std::span<const Record> records);
  // Gives each record the index of the first entry with its key, or 0.
  void find(std::span<const Record> records, uint32_t* found) const;

  Entry& entry(uint32_t index) const { return entries_[index]; }
  std::span<const Entry> entries() const { return {entries_ + 1, count_}; }
  std::string_view recordOf(const Entry& entry) const {
    return {memory_ + entry.offset, entry.length};
  }

 private:
  static constexpr uint64_t kBucketsPerRecord = 2;
  static constexpr uint64_t kTagMask = (1 << 23) - 1;
  // The cache misses of this many records overlap.
  static constexpr size_t kGroup = 64;

  uint32_t& bucketOf(uint64_t hash) const { return buckets_[scaleHash(hash >> 32, bucketCount_)]; }
  Key keyOf(const Entry& entry) const {
    return {memory_ + entry.offset - entry.keyLength, entry.keyLength};
  }
  // Hashes the records and fetches the heads of their chains.
  void approach(std::span<const Record> records, uint64_t* hashes) const;
  uint32_t search(uint32_t index, uint64_t hash, Key key) const;

  const char* memory_;
  uint64_t seed_;
  uint64_t capacity_;
  uint64_t bucketCount_;
  Pin pin_;
  Entry* entries_;
  uint32_t* buckets_;
  uint32_t count_ = 0;
};

}  // namespace volcano
