// A temporary file of records with their keys: in memory until it is told to spill, and from then
// on in the spill space but for the cluster that is being filled.
#pragma once

#include <vector>

#include "operator/spool/packed_cluster.h"

namespace volcano {

class Spool {
 public:
  // The channel outlives it. A larger record gets a cluster of its own.
  Spool(SpillChannel& channel, uint64_t clusterBytes)
      : channel_(&channel),
        memory_(channel.context().buffer.memory()),
        clusterBytes_(clusterBytes) {}

  uint64_t records() const { return records_; }
  bool isSpilled() const { return isSpilled_; }
  uint64_t residentBytes() const { return residentBytes_; }
  // The memory that all of it would take, once it has been finished.
  uint64_t bytes() const { return bytes_; }

  void add(const Record& record) {
    if (!open_.hasRoomFor(record)) beginCluster(record);
    open_.add(memory_, record);
    ++records_;
  }
  void spill();
  // Ends the cluster that is being filled.
  void finish();

  // After `finish`, any number of times. It holds this many clusters of a spool that has spilled.
  Batches read(size_t clusters = 3);

  // Frees its memory and its spill space, which leaves it as new. Nothing reads it.
  void clear();

 private:
  void beginCluster(const Record& record);

  SpillChannel* channel_;
  const char* memory_;
  uint64_t clusterBytes_;
  PackedCluster open_;
  std::vector<PackedCluster::Sealed> resident_;
  std::vector<SpilledCluster> spilled_;
  bool isSpilled_ = false;
  uint64_t records_ = 0;
  uint64_t residentBytes_ = 0;
  uint64_t bytes_ = 0;
};

// How an operator divides what does not fit its memory.
struct OverflowPlan {
  // Partitions at each level.
  uint32_t fanOut;
  uint64_t clusterBytes;
};

std::vector<Spool> makePartitions(SpillChannel& channel, const OverflowPlan& plan);

}  // namespace volcano
