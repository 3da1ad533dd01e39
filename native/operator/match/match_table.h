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

  // One member's view of a table that several may fill at once.
  struct Part {
    // Records in all, before this member's, and of this member.
    uint64_t total;
    uint64_t first;
    uint64_t records;
    uint64_t member;
    uint64_t members;
  };

  // Clears this member's share of the buckets. The cluster has bytesFor(part.total).
  MatchTable(const char* memory, Pin cluster, const Part& part, uint64_t seed);

  void insert(std::span<const Record> records);
  // Gives each record the index of the first entry with its key, or 0.
  void find(std::span<const Record> records, uint32_t* found) const;

  Entry& entry(uint32_t index) const { return entries_[index]; }
  // Those that this member has put in.
  std::span<const Entry> entries() const { return {entries_ + 1 + part_.first, part_.records}; }
  std::string_view recordOf(const Entry& entry) const {
    return {memory_ + entry.offset, entry.length};
  }

 private:
  static constexpr uint64_t kBucketsPerRecord = 2;
  static constexpr uint64_t kTagMask = (1 << 23) - 1;

  uint32_t& bucketOf(uint64_t hash) const { return buckets_[scaleHash(hash >> 32, bucketCount_)]; }
  Key keyOf(const Entry& entry) const {
    return {memory_ + entry.offset - entry.keyLength, entry.keyLength};
  }
  void link(uint64_t hash);
  uint32_t search(uint32_t index, uint64_t hash, Key key) const;

  const char* memory_;
  uint64_t seed_;
  Part part_;
  uint64_t bucketCount_;
  Pin pin_;
  Entry* entries_;
  uint32_t* buckets_;
  // The index of the entry last filled.
  uint32_t last_;
};

}  // namespace volcano
