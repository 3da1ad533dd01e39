// Filter: passes on the references to the rows for which a condition is true.
#pragma once

#include <array>

#include "operator/batch_operator.h"
#include "operator/scratch_blocks.h"
#include "record/expression/predicate.h"

namespace volcano {

class Filter : public BatchOperator {
 public:
  Filter(const Context& context, const PredicatePlan& plan, std::unique_ptr<Iterator> input)
      : BatchOperator(context, std::move(input)), predicate_(plan, scratchBlocks(context.buffer)) {}

  Batch next() override {
    for (Batch batch; !(batch = input_->next()).empty(); throwIfCancelled()) {
      const size_t count =
          predicate_.select(buffer_.memory(), batch.records, passing_.data(), batch.sequence);
      if (count == batch.records.size())
        return {batch.records, batch.sequence, batch.fillsClusters};
      if (count == 0) continue;
      for (size_t at = 0; at < count; ++at) records_[at] = batch.records[passing_[at]];
      const bool mostPass = count * 4 >= batch.records.size() * 3;
      return {{records_.data(), count}, batch.sequence, batch.fillsClusters && mostPass};
    }
    return {};
  }

 private:
  Predicate predicate_;
  std::array<uint16_t, kBatchRecords> passing_{};
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
