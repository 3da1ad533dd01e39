// Range partitioning of sorted runs. Every member of the group receives the descriptors of all the
// runs, works out the same splitters, and offers a merge its own range of each run. No record is
// moved or even looked at to be partitioned.
//
// The splitters are chosen after the whole input has been seen, and among keys and ranks, so they
// are balanced however the keys are skewed, repeated or ordered.
#pragma once

#include "operator/sort/run.h"

namespace volcano {

class RunRanges : public Streams {
 public:
  // `input` delivers run descriptors. Unless they are shared, the same for every member, there is
  // nothing to divide.
  RunRanges(const SortContext& sort, bool isShared, std::unique_ptr<Iterator> input)
      : sort_(sort), isShared_(isShared), input_(std::move(input)) {}

  size_t open() override;
  Batch next(size_t stream) override { return ranges_.next(stream); }
  void close() override;
  std::optional<Tally> tally() const override { return ranges_.tally(); }

 private:
  using Runs = std::vector<std::unique_ptr<Run>>;

  Runs receiveRuns();
  // Where the share of the member with this index begins in each run.
  std::vector<Cut> cutsBefore(const Runs& runs, uint32_t index) const;

  SortContext sort_;
  bool isShared_;
  std::unique_ptr<Iterator> input_;
  RunStreams ranges_;
};

}  // namespace volcano
