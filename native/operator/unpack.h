// Unpack: turns opaque records into rows, with a column for each of some ranges of their bytes.
// A text is cut off where its record ends, and a number that is cut off is null.
#pragma once

#include <array>

#include "operator/batch_operator.h"
#include "record/key_encoder.h"
#include "record/row.h"

namespace volcano {

struct UnpackPlan {
  // So that every value fits in 38 digits.
  static constexpr uint32_t kMaxIntegerBytes = 15;

  explicit UnpackPlan(std::vector<KeyField> ranges);

  std::vector<KeyField> fields;
  // A string is laid out as bytes are.
  RowLayout layout;
};

class Unpack : public BatchOperator {
 public:
  Unpack(const Context& context, const UnpackPlan& plan, std::unique_ptr<Iterator> input)
      : BatchOperator(context, std::move(input)), plan_(plan) {}

  Batch next() override;

 private:
  const UnpackPlan& plan_;
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
