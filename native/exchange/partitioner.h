// Chooses each record's consumer.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "record/key.h"

namespace volcano {

enum class Partitioning {
  // Each record to the next consumer in turn.
  kRoundRobin,
  // The same, a cluster at a time: no cluster is shared, so each consumer can keep its own.
  kClusters,
  kHash,
  kRange,
  // Each record to every consumer, by pinning it once for each.
  kBroadcast,
};

struct PartitionPlan {
  Partitioning partitioning;
  KeyLayout key;
  // For ranges: the lowest key of each consumer but the first, ascending.
  std::vector<std::string> splitters;
};

class Partitioner {
 public:
  // Producers start their turns at different consumers.
  Partitioner(const PartitionPlan& plan, const char* memory, uint32_t producer, uint32_t consumers)
      : plan_(plan), memory_(memory), consumers_(consumers), turn_(producer % consumers) {}

  // Not for broadcasts.
  uint32_t consumerOf(const Record& record) {
    if (plan_.partitioning == Partitioning::kHash) {
      return ((hashKey(plan_.key.of(memory_, record)) >> 32) * consumers_) >> 32;
    }
    if (plan_.partitioning == Partitioning::kRange) {
      const auto above = std::upper_bound(plan_.splitters.begin(), plan_.splitters.end(),
                                          plan_.key.of(memory_, record));
      return above - plan_.splitters.begin();
    }
    // A freed frame is used again at once, but then its records start over.
    const bool sameCluster = record.frame == last_.frame && record.offset > last_.offset;
    last_ = record;
    if (plan_.partitioning == Partitioning::kRoundRobin || !sameCluster) {
      turn_ = turn_ + 1 == consumers_ ? 0 : turn_ + 1;
    }
    return turn_;
  }

 private:
  const PartitionPlan& plan_;
  const char* memory_;
  uint32_t consumers_;
  uint32_t turn_;
  Record last_{};
};

}  // namespace volcano
