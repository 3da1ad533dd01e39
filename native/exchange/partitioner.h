// Divides records among their consumers.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "record/batch.h"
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
      : plan_(plan), memory_(memory), turn_(home), shares_(consumers) {}

  // Of at most a batch. Each share keeps the records' order, and is lent until the next call.
  void divide(std::span<const Record> records);
  std::span<const Record>& shareOf(uint32_t consumer) { return shares_[consumer]; }

 private:
  template <typename Choose>
  void scatter(std::span<const Record> records, Choose consumerOf);
  void deal(std::span<const Record> records);

  const PartitionPlan& plan_;
  const char* memory_;
  uint32_t turn_;
  Record last_{};
  std::vector<std::span<const Record>> shares_;
  std::vector<uint32_t> ends_;
  std::array<Record, kBatchRecords> divided_{};
};

}  // namespace volcano
