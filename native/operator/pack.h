// Pack: turns rows of one text into opaque records. A null becomes an empty record.
#pragma once

#include <array>

#include "operator/batch_operator.h"
#include "record/checked_row.h"
#include "record/short_bytes.h"

namespace volcano {

class Pack : public BatchOperator {
 public:
  // `recordSize` is 0 if any will do.
  Pack(const Context& context, uint32_t recordSize, std::unique_ptr<Iterator> input)
      : BatchOperator(context, std::move(input)), recordSize_(recordSize) {}

  Batch next() override {
    releaseClusters();
    const Batch batch = input_->next();
    if (batch.empty()) return {};
    checkSlots(batch.records, kSlotBytes);
    const std::span records(records_.data(), batch.records.size());
    uint64_t keyBytes = 0;
    uint64_t textBytes = 0;
    std::ranges::transform(batch.records, records.begin(), [&](const Record& row) {
      const uint32_t length = row.length - kSlotBytes;
      if (recordSize_ != 0 && length != recordSize_) throw wrongSize(length);
      keyBytes += row.keyLength;
      textBytes += length;
      return makeRecord(row.offset + kSlotBytes, row.frame, length, row.keyLength);
    });
    if (keyBytes == 0) return {records, batch.sequence, batch.fillsClusters};

    // The slot stands between a key and its text, and the cluster may have other readers.
    char* const memory = buffer_.memory();
    const Pin& cluster = addCluster(keyBytes + textBytes);
    char* out = cluster.data();
    for (Record& record : records) {
      const char* const text = memory + record.offset;
      out = copyBytes(out, {text - kSlotBytes - record.keyLength, record.keyLength});
      record = makeRecord(out - memory, cluster.frame(), record.length, record.keyLength);
      out = copyBytes(out, {text, record.length});
    }
    return {records, batch.sequence, fillsClusters(keyBytes + textBytes)};
  }

 private:
  static constexpr uint32_t kSlotBytes = sizeof(uint32_t);

  Error wrongSize(uint32_t length) const {
    return {ErrorCode::kInvalidInput,
            "a value of " + std::to_string(length) + " bytes cannot be a record of " +
                std::to_string(recordSize_) + " bytes; pad or cut it, or change the record size"};
  }

  uint32_t recordSize_;
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
