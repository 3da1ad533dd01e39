// Hash match: one-to-one match by hybrid hashing. It builds on the right input and probes with the
// left.
//
// Partitions that spill are matched afterwards in the same way, with another hash. One that
// partitioning has failed to shrink holds mostly one key; it is matched by nested loops, a
// memory-load of its right side at a time. With a fan-out of 1, and one key for all records, that
// is all that happens, which makes this the nested-loops join too.
//
// If the members share a table, each builds on and probes with whatever records it has, and no
// exchange is needed. Then they match each partition that has spilled together, by loads.
#pragma once

#include "operator/match/build_side.h"
#include "operator/match/prober.h"

namespace volcano {

struct HashMatchPlan {
  MatchPlan match;
  std::optional<PairTest> test;
  Thresholds thresholds;
  OverflowPlan overflow;
  std::optional<Team::Shared> shared;
  // So that what the left input does when it is opened need not share memory with the table.
  bool opensLeftFirst;
};

class HashMatch : public Iterator {
 public:
  HashMatch(const Context& context, const HashMatchPlan& plan, SpillSpace& spill,
            std::unique_ptr<Iterator> left, std::unique_ptr<Iterator> right);

  void open() override;
  Batch next() override { return number_(output_.next()); }
  void close() override;

 private:
  // Two partitions with the same hashes, both spilled.
  struct Overflow {
    Spool left;
    Spool right;
    uint32_t level;
    bool hasShrunk;
  };

  void build(Batches right, uint32_t level, uint64_t packingBytes);
  Batches run();
  Batches probe(Batches left);
  void dropTable();
  Batches loop(Overflow& overflow);

  const Context& context_;
  const HashMatchPlan& plan_;
  OwnedInput left_;
  OwnedInput right_;
  SpillChannel channel_;
  Team team_;
  std::unique_ptr<BuildSide> built_;
  std::unique_ptr<MatchTable> table_;
  std::unique_ptr<Prober> prober_;
  // Its output is no longer wanted, but the rest of its team still needs its records.
  bool isLeaving_ = false;
  std::vector<Overflow> pending_;
  Numbering number_;
  Batches output_;
};

}  // namespace volcano
