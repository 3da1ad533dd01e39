// Format rows: turns each row into the bytes of a line, and keeps its attached key in front.
#pragma once

#include <array>

#include "format/row_printer.h"
#include "operator/batch_operator.h"

namespace volcano {

class FormatRows : public BatchOperator {
 public:
  FormatRows(const Context& context, const RowPrinter& printer, std::unique_ptr<Iterator> input)
      : BatchOperator(context, std::move(input)), printer_(printer) {}

  Batch next() override;

 private:
  const RowPrinter& printer_;
  // The bytes written for each byte read, in the last batch.
  double growth_ = 1;
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
