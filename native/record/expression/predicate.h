// A condition on rows.
#pragma once

#include "record/expression/evaluator.h"

namespace volcano {

struct PredicatePlan {
  Expression condition;
  // Of the rows' layout.
  uint32_t fixedBytes;
};

// For one thread. The plan outlives it.
class Predicate {
 public:
  explicit Predicate(const PredicatePlan& plan, BlockSource largeBlocks = {})
      : plan_(plan), evaluator_(std::move(largeBlocks)) {}

  // Lists the indexes of the records for which the condition is true, in order, and returns their
  // number. There are at most kBatchRecords, and `passing` has room for all.
  size_t select(const char* memory, std::span<const Record> records, uint16_t* passing,
                uint64_t sequence = 0) {
    evaluator_.bind(memory, {records, sequence}, plan_.fixedBytes);
    return evaluator_.select(plan_.condition, passing);
  }

 private:
  const PredicatePlan& plan_;
  Evaluator evaluator_;
};

}  // namespace volcano
