// Writes sorted records to the spill devices as a run.
#pragma once

#include "operator/sort/run.h"
#include "operator/sort/run_format.h"

namespace volcano {

class RunWriter {
 public:
  // `shape` is that of all the records to come. A record that does not fit `clusterBytes` gets a
  // larger cluster of its own.
  RunWriter(const SortContext& sort, const RunShape& shape, uint64_t clusterBytes);

  // The batch has ranks.
  void append(const Batch& batch);
  // Returns once the run is on its devices.
  RunDescriptor finish();

 private:
  void beginCluster(const Record& record, uint64_t rank);
  void endCluster();
  void endExtent();

  const SortContext& sort_;
  RunFormat format_;
  RunDescriptor run_;
  uint64_t clusterBytes_;
  uint64_t clustersPerExtent_;
  // Taken for the last extent and not used yet.
  uint64_t spareClusters_ = 0;
  Tally written_;
  RunClusterHeader header_{};
  Pin cluster_;
  char* cursor_ = nullptr;
  char* limit_ = nullptr;
  WriteQueue writes_;
};

}  // namespace volcano
