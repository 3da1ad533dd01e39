#include "exchange/partitioner.h"

#include <algorithm>

namespace volcano {

template <typename Choose>
void Partitioner::scatter(std::span<const Record> records, Choose consumerOf) {
  std::array<uint32_t, kBatchRecords> chosen;
  ends_.assign(shares_.size(), 0);
  for (size_t at = 0; at < records.size(); ++at) ++ends_[chosen[at] = consumerOf(records[at])];
  for (uint32_t consumer = 0, start = 0; consumer < shares_.size(); ++consumer) {
    shares_[consumer] = std::span(divided_).subspan(start, ends_[consumer]);
    start += std::exchange(ends_[consumer], start);
  }
  for (size_t at = 0; at < records.size(); ++at) divided_[ends_[chosen[at]]++] = records[at];
}

void Partitioner::deal(std::span<const Record> records) {
  const size_t consumers = shares_.size();
  std::ranges::fill(shares_, std::span<const Record>());
  Record* to = divided_.data();
  for (size_t first = 0; first < std::min(consumers, records.size()); ++first) {
    const Record* const start = to;
    for (size_t at = first; at < records.size(); at += consumers) *to++ = records[at];
    shares_[(turn_ + 1 + first) % consumers] = {start, to};
  }
  turn_ = (turn_ + records.size()) % consumers;
}

void Partitioner::divide(std::span<const Record> records) {
  const auto consumers = static_cast<uint32_t>(shares_.size());
  switch (consumers == 1 ? Partitioning::kBroadcast : plan_.partitioning) {
    case Partitioning::kBroadcast:
      std::ranges::fill(shares_, records);
      return;
    case Partitioning::kNeighbours:
    case Partitioning::kInOrder:
      shares_[turn_] = records;
      return;
    case Partitioning::kRoundRobin:
      return deal(records);
    case Partitioning::kHash:
      return scatter(records, [=, this, key = plan_.key, seed = plan_.seed](const Record& record) {
        return scaleHash(hashBytes(key.of(memory_, record), seed) >> 32, consumers);
      });
    case Partitioning::kColumn:
      return scatter(records, [&](const Record& record) {
        return static_cast<uint32_t>(loadWord(memory_ + record.offset + plan_.columnOffset)) /
               plan_.columnStep % consumers;
      });
    case Partitioning::kRange:
      return scatter(records, [&](const Record& record) {
        const std::vector<std::string>& splitters = plan_.splitters;
        return std::upper_bound(splitters.begin(), splitters.end(), plan_.key.of(memory_, record)) -
               splitters.begin();
      });
    case Partitioning::kClusters:
      return scatter(records, [&](const Record& record) {
        // A freed frame is used again at once, but then its records start over.
        const bool isSameCluster = record.frame == last_.frame && record.offset > last_.offset;
        last_ = record;
        if (!isSameCluster) turn_ = turn_ + 1 == consumers ? 0 : turn_ + 1;
        return turn_;
      });
  }
}

}  // namespace volcano
