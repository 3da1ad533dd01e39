// Early aggregate: folds what rows it cheaply can, so that fewer go through the exchange or into
// the hash table above it. A key may come out any number of times. It never spills.
//
// It fills a small table and empties it. Where that does little good, it passes its input on for a
// while, longer each time, before it tries again.
#pragma once

#include "operator/aggregate/group_table.h"

namespace volcano {

class EarlyAggregate : public Iterator {
 public:
  EarlyAggregate(const Context& context, const Combiner& combiner, uint64_t tableBytes,
                 std::unique_ptr<Iterator> input)
      : context_(context),
        combiner_(combiner),
        tableBytes_(tableBytes),
        input_(std::move(input)),
        number_(context) {}

  void open() override {
    input_.open();
    output_ = run();
  }
  Batch next() override { return number_(output_.next()); }
  void close() override {
    output_ = {};
    input_.close();
  }

 private:
  Batches run() {
    for (uint64_t restFactor = 4;;) {
      uint64_t rows = 0;
      size_t refusals = 0;
      {
        GroupTable table(context_, combiner_, tableBytes_, kEarlyAggregateSeed);
        while (refusals == 0) {
          const Batch batch = input_.next();
          if (batch.empty()) break;
          rows += batch.records.size();
          refusals = table.add(batch.records, refused_.data());
        }
        const Batch refused{std::span(refused_).first(refusals)};
        co_yield refused;
        for (const Batch& batch : table.drain()) co_yield batch;
        if (refusals == 0) co_return;
        if (rows >= 2 * table.groups()) continue;
      }
      for (uint64_t passed = 0; passed < rows * restFactor;) {
        const Batch batch = input_.next();
        if (batch.empty()) co_return;
        passed += batch.records.size();
        co_yield batch;
      }
      restFactor = std::min<uint64_t>(2 * restFactor, 64);
    }
  }

  const Context& context_;
  const Combiner& combiner_;
  uint64_t tableBytes_;
  OwnedInput input_;
  Numbering number_;
  Batches output_;
  std::array<Record, kBatchRecords> refused_{};
};

}  // namespace volcano
