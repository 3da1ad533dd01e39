// Hash aggregate: folds the rows of each attached key into one. This is aggregation and duplicate
// elimination by hybrid hashing.
//
// When the table is full, the groups in it go on collecting their rows. The other rows spill into
// partitions, which are aggregated afterwards in the same way, with another hash.
#pragma once

#include "operator/aggregate/group_table.h"
#include "operator/spool/spool.h"

namespace volcano {

struct HashAggregatePlan {
  Combiner combiner;
  // For the table, beside the clusters of the partitions.
  uint64_t tableBytes;
  OverflowPlan overflow;
};

class HashAggregate : public Iterator {
 public:
  HashAggregate(const Context& context, const HashAggregatePlan& plan, SpillSpace& spill,
                std::unique_ptr<Iterator> input)
      : context_(context),
        plan_(plan),
        input_(std::move(input)),
        channel_(context, spill),
        number_(context) {}

  void open() override {
    input_.open();
    collect(input_.batches(), 0);
  }

  Batch next() override {
    for (;;) {
      if (const Batch batch = groups_.next(); !batch.empty()) return number_(batch);
      dropTable();
      if (pending_.empty()) return {};
      auto [partition, level] = std::move(pending_.back());
      pending_.pop_back();
      collect(partition.read(), level);
      partition.clear();
    }
  }

  void close() override {
    dropTable();
    pending_.clear();
  }

 private:
  void collect(Batches input, uint32_t level) {
    const char* const memory = context_.buffer.memory();
    const uint64_t seed = kTableSeed + uint64_t{2} * level;
    table_ = std::make_unique<GroupTable>(context_, plan_.combiner, plan_.tableBytes, seed);
    std::vector<Spool> partitions = makePartitions(channel_, plan_.overflow);
    for (Spool& partition : partitions) partition.spill();
    for (const Batch& batch : input) {
      const size_t count = table_->add(batch.records, refused_.data());
      for (const Record& record : std::span(refused_).first(count)) {
        const uint64_t hash = hashBytes(attachedKey(memory, record), seed + 1);
        partitions[scaleHash(hash >> 32, partitions.size())].add(record);
      }
    }
    for (Spool& partition : partitions) {
      partition.finish();
      if (partition.records() > 0) pending_.emplace_back(std::move(partition), level + 1);
    }
    groups_ = table_->drain();
  }

  void dropTable() {
    groups_ = {};
    table_.reset();
  }

  const Context& context_;
  const HashAggregatePlan& plan_;
  OwnedInput input_;
  SpillChannel channel_;
  Numbering number_;
  std::unique_ptr<GroupTable> table_;
  Batches groups_;
  // With their levels.
  std::vector<std::pair<Spool, uint32_t>> pending_;
  std::array<Record, kBatchRecords> refused_{};
};

}  // namespace volcano
