// Merge match: one-to-one match of two inputs that are sorted by their keys. Records with empty
// keys may lie anywhere. Both inputs are read to their ends, so that a check of their order below
// sees all of them.
#pragma once

#include "operator/match/match_plan.h"
#include "operator/record_writer.h"
#include "operator/spool/spool.h"

namespace volcano {

struct MergeMatchPlan {
  MatchPlan match;
  // For the right records of one key, which spill if they need more.
  uint64_t memoryBytes;
  uint64_t clusterBytes;
};

class MergeMatch : public Iterator {
 public:
  MergeMatch(const Context& context, const MergeMatchPlan& plan, SpillSpace& spill,
             std::unique_ptr<Iterator> left, std::unique_ptr<Iterator> right);

  void open() override;
  Batch next() override { return number_(batches_.next()); }
  void close() override;

 private:
  struct Side {
    OwnedInput input;
    // What is left of its batch.
    std::span<const Record> rest;

    // Null at the end.
    const Record* peek() {
      if (rest.empty()) rest = input.next().records;
      return rest.empty() ? nullptr : rest.data();
    }
    void skip() { rest = rest.subspan(1); }
  };

  Batches run();
  Batches pairWithSpool(std::string_view left);
  void addAlone(Side& side, bool isMatched);
  // The side's next record, if it has the key or an empty one.
  const Record* peekInGroup(Side& side, Key key);

  const char* memory_;
  const MergeMatchPlan& plan_;
  Side left_;
  Side right_;
  SpillChannel channel_;
  Spool group_;
  RecordWriter output_;
  Numbering number_;
  Batches batches_;
};

}  // namespace volcano
