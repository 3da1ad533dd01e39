// Makes each record's attached key the start of the record, so that both are stored.
#pragma once

#include <array>

#include "operator/batch_operator.h"

namespace volcano {

class IndexEntries : public BatchOperator {
 public:
  IndexEntries(const Context& context, std::unique_ptr<Iterator> input)
      : BatchOperator(context, std::move(input)) {}

  Batch next() override {
    const Batch batch = input_->next();
    size_t count = 0;
    for (const Record& record : batch.records) {
      records_[count++] = makeRecord(record.offset - record.keyLength, record.frame,
                                     uint64_t{record.keyLength} + record.length);
    }
    return {std::span(records_).first(count), batch.sequence};
  }

 private:
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
