// The memory that merging spilled runs takes.
//
// A cursor holds two ordinary clusters. A cluster that was enlarged for a long record is read only
// when its turn has come. Some such record must be in memory however the runs are merged, so the
// run with the longest is not charged for it: merging more first would gain nothing.
#pragma once

#include <algorithm>

#include "operator/sort/run.h"

namespace volcano {

class MergeMemory {
 public:
  // Each of the mergers reads a part of every run.
  explicit MergeMemory(uint32_t mergers) : mergers_(mergers) {}

  static bool hasOrdinaryClusters(const RunDescriptor& run) {
    return std::ranges::all_of(run.extents,
                               [&](const Extent& extent) { return run.header.isOrdinary(extent); });
  }

  void add(const RunDescriptor& run) {
    uint64_t ordinary = kPageBytes;
    uint64_t enlarged = 0;
    for (const Extent& extent : run.extents) {
      if (run.header.isOrdinary(extent)) {
        ordinary = std::max(ordinary, extent.clusterBytes);
      } else {
        enlarged += extent.clusters;
      }
    }
    ordinaryBytes_ += 2 * ordinary * mergers_;
    const uint64_t largest = std::ranges::max(run.extents, {}, &Extent::clusterBytes).clusterBytes;
    const uint64_t bytes = largest * std::min(enlarged, mergers_);
    enlargedBytes_ += std::min(bytes, unchargedBytes_);
    unchargedBytes_ = std::max(bytes, unchargedBytes_);
  }

  uint64_t ordinaryBytes() const { return ordinaryBytes_; }
  uint64_t enlargedBytes() const { return enlargedBytes_; }
  uint64_t bytes() const { return ordinaryBytes_ + enlargedBytes_; }

 private:
  uint64_t mergers_;
  uint64_t ordinaryBytes_ = 0;
  uint64_t enlargedBytes_ = 0;
  uint64_t unchargedBytes_ = 0;
};

}  // namespace volcano
