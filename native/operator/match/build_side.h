// The right input of a hybrid hash match, at one level of partitioning.
//
// Records stay where they lie until they pin more than the packing threshold. Then they are packed
// into partitions, still in memory. Whenever those pass the spilling threshold, the largest spills.
#pragma once

#include "operator/match/team.h"
#include "operator/spool/held_records.h"
#include "operator/spool/spool.h"

namespace volcano {

struct Thresholds {
  // Both count the hash table too.
  uint64_t packingBytes;
  uint64_t spillingBytes;
};

class BuildSide {
 public:
  // Records that match nothing are dropped unless `keepsKeyless`.
  BuildSide(SpillChannel& channel, Team& team, const OverflowPlan& overflow, Thresholds thresholds,
            uint32_t level, bool keepsKeyless);

  void add(const Batch& batch);
  // The table of the records that are in memory, which lives no longer than they do.
  std::unique_ptr<MatchTable> finish();

  uint32_t level() const { return level_; }
  uint64_t records() const { return records_; }
  bool hasSpilled() const { return hasSpilled_; }
  // None if the records were never packed.
  std::vector<Spool>& partitions() { return partitions_; }
  uint32_t partitionOf(const Record& record) const {
    const uint64_t hash = hashBytes(attachedKey(memory_, record), kTableSeed + 2 * level_ + 1);
    return scaleHash(hash >> 32, overflow_.fanOut);
  }

 private:
  void packHeld();
  void pack(const Batch& batch);
  void agreeOnSpills();
  // Returns whether there was a partition to spill, and the need to.
  bool spillLargest();

  SpillChannel& channel_;
  Team& team_;
  const char* memory_;
  OverflowPlan overflow_;
  Thresholds thresholds_;
  uint32_t level_;
  bool keepsKeyless_;
  HeldRecords held_;
  std::vector<Spool> partitions_;
  uint64_t records_ = 0;
  uint64_t keyless_ = 0;
  bool hasSpilled_ = false;
};

}  // namespace volcano
