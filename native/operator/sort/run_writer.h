// Writes sorted records to the spill devices as a run.
#pragma once

#include "operator/sort/plan.h"
#include "operator/sort/run.h"
#include "operator/sort/run_format.h"

namespace volcano {

class RunWriter {
 public:
  // The records to come stay within the lengths and ranks of `shape`, whose totals are a guess. One
  // that does not fit the plan's clusters gets a larger cluster of its own.
  RunWriter(const SortContext& sort, const RunShape& shape, const SortRunsPlan& plan);

  // The batch has ranks.
  void append(const Batch& batch);
  // Returns once the run is on its devices. It has no extents if it got no records.
  RunDescriptor finish();

 private:
  void beginCluster(const Record& record, uint64_t rank);
  void endCluster(const char* end);
  Pin compressCluster(const char* end);
  bool compresses() const { return !run_.compressProgram.empty(); }
  void endExtent();

  const SortContext& sort_;
  RunFormat format_;
  RunDescriptor run_;
  uint64_t clusterBytes_;
  uint64_t clustersPerExtent_;
  // Taken for the last extent and not used yet.
  uint64_t spareClusters_ = 0;
  Tally written_;
  uint64_t keyBytes_ = 0;
  RunClusterHeader header_{};
  Pin cluster_;
  char* cursor_ = nullptr;
  char* limit_ = nullptr;
  WriteQueue writes_;
};

}  // namespace volcano
