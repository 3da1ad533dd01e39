// Range partitioning of sorted runs. Every member of the group receives the descriptors of all the
// runs, works out the same splitters, and offers a merge its own range of each run. No record is
// moved or even looked at to be partitioned.
//
// The splitters are chosen after the whole input has been seen, and among keys and ranks, so they
// are balanced however the keys are skewed, repeated or ordered. Only a sort that reduces
// equal keys to one record does not divide them.
#pragma once

#include "operator/sort/run.h"

namespace volcano {

struct RunSet {
  // In the same order at every member that has received them.
  std::vector<std::shared_ptr<const Run>> runs;
  bool keepsKeysTogether = false;
};

// Opens the runs whose descriptors `input` delivers.
RunSet receiveRuns(const SortContext& sort, Iterator& input);

class RunRanges : public Streams {
 public:
  // `input` delivers run descriptors. Unless they are shared, the same for every member, there is
  // nothing to divide. If `isUnique`, it offers one stream, with the first record of each key.
  RunRanges(const SortContext& sort, bool isShared, std::unique_ptr<Iterator> input,
            bool isUnique = false)
      : sort_(sort), isShared_(isShared), isUnique_(isUnique), input_(std::move(input)) {}

  size_t open() override;
  Batch next(size_t stream) override { return unique_ ? unique_->next() : ranges_->next(stream); }
  void close() override;
  std::optional<Tally> tally() const override { return tally_; }

 private:
  // Where the share of the member with this index begins in each run.
  std::vector<Cut> cutsBefore(const RunSet& set, uint32_t index) const;

  SortContext sort_;
  bool isShared_;
  bool isUnique_;
  std::unique_ptr<Iterator> input_;
  // One or the other.
  std::unique_ptr<RunStreams> ranges_;
  std::unique_ptr<Iterator> unique_;
  std::optional<Tally> tally_;
};

}  // namespace volcano
