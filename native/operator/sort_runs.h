// The first half of a sort: turns its input into sorted runs, and delivers their descriptors as
// records. It spills what does not fit its memory, and merges runs until one last merge can take
// them all. The runs can be read, by any process, until it is closed.
#pragma once

#include <vector>

#include "operator/memory_grant.h"
#include "operator/sort/merge_memory.h"
#include "operator/sort/plan.h"
#include "operator/sort/workspace.h"

namespace volcano {

class SortRuns : public Iterator {
 public:
  SortRuns(const Context& context, const SortRunsPlan& plan, MemoryGrant::Shared& grant,
           SpillSpace& spill, std::unique_ptr<Iterator> input);

  void open() override;
  Batch next() override;
  void close() override;

 private:
  void collect();
  void stagger() const;
  void spillWorkspace();
  void prepareLastMerge();
  // What this member's spilled runs take in the last merge.
  MergeMemory lastMergeMemory() const;
  // These merge up to `count` runs, as far as memory allows, but at least two.
  void mergeShortest(size_t count);
  void mergeLast(size_t count);
  void gatherLongRecords();
  // Merges, reduces and writes streams that have this shape together. `whenRead` runs before the
  // last writes have ended.
  template <typename WhenRead>
  void writeRun(std::unique_ptr<Streams> streams, const RunShape& shape, WhenRead whenRead);

  const SortRunsPlan& plan_;
  SortContext sort_;
  MemoryGrant grant_;
  std::unique_ptr<Iterator> input_;
  Workspace workspace_;
  std::vector<RunDescriptor> runs_;
  Pin delivered_;
  Record descriptor_{};
};

}  // namespace volcano
