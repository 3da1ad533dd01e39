// Chooses each record's consumer.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "record/hash.h"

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
  // By a column, in which a user's function has put the consumer's index.
  kColumn,
  // All of a producer's records to one consumer, which it shares with its neighbours. This makes a
  // level of a merge tree.
  kNeighbours,
  // The same, with each batch in packets of its own that carry its sequence number.
  kInOrder,
};

struct PartitionPlan {
  Partitioning partitioning;
  KeyLayout key;
  // For ranges: the lowest key of each consumer but the first, ascending.
  std::vector<std::string> splitters;
  // For a column: where in each row its 32 bits lie.
  uint32_t columnOffset = 0;
  // So many of its values in a row go to one consumer.
  uint32_t columnStep = 1;
  uint64_t seed = kExchangeSeed;

  bool isByProducer() const {
    return partitioning == Partitioning::kNeighbours || partitioning == Partitioning::kInOrder;
  }
};

class Partitioner {
 public:
  // `home` is the producer's own consumer, or the one at which it starts its turns.
  Partitioner(const PartitionPlan& plan, const char* memory, uint32_t home, uint32_t consumers)
      : plan_(plan), memory_(memory), consumers_(consumers), turn_(home) {}

  // Not for broadcasts.
  uint32_t consumerOf(const Record& record) {
    if (plan_.partitioning == Partitioning::kHash) {
      return scaleHash(hashBytes(plan_.key.of(memory_, record), plan_.seed) >> 32, consumers_);
    }
    if (plan_.isByProducer()) return turn_;
    if (plan_.partitioning == Partitioning::kColumn) {
      return static_cast<uint32_t>(loadWord(memory_ + record.offset + plan_.columnOffset)) /
             plan_.columnStep % consumers_;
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
