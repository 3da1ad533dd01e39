// Matches left records against a table of right ones, and makes the output.
#pragma once

#include <functional>

#include "operator/batches.h"
#include "operator/match/match_plan.h"
#include "operator/match/match_table.h"
#include "operator/record_writer.h"

namespace volcano {

// A further condition on a pair whose keys are equal.
struct PairTest {
  // Writes the indexes of the rows that pass, and returns their number.
  using Select = std::function<size_t(const char*, std::span<const Record>, uint16_t*)>;

  // Makes the row that is tested.
  RowJoiner row;
  // Gives a thread a `Select` of its own.
  std::function<Select(BufferManager&)> instantiate;
};

class Prober {
 public:
  // `test` may be null.
  Prober(const Context& context, const MatchPlan& plan, const PairTest* test);

  // Delivers the pairs, and marks the records on both sides that have matched: the left ones in
  // `isMatched`, which has a byte for each and is never cleared.
  Batches probe(const MatchTable& table, std::span<const Record> left, uint8_t* isMatched);
  // These deliver the records that go alone, once they have met all the others.
  Batches finishLeft(std::span<const Record> left, const uint8_t* isMatched);
  Batches finishRight(const MatchTable& table);

 private:
  // Where a probe has come to: `found_[row]` is the entry to pair with next.
  struct Cursor {
    const MatchTable& table;
    std::span<const Record> left;
    uint8_t* isMatched;
    size_t row;
  };

  void markOnly(const Cursor& cursor) const;
  // These go on until the output is full, or for one batch of candidates.
  void addPairs(Cursor& cursor);
  size_t testPairs(Cursor& cursor);

  const char* memory_;
  const MatchPlan& plan_;
  const PairTest* test_;
  PairTest::Select select_;
  RecordWriter output_;
  RecordWriter candidates_;
  std::array<uint32_t, kBatchRecords> found_{};
  // Of each candidate.
  std::array<uint16_t, kBatchRecords> rows_{};
  std::array<uint32_t, kBatchRecords> entries_{};
  std::array<uint16_t, kBatchRecords> passing_{};
};

}  // namespace volcano
