// Validate: the order and checksum of Sort Benchmark records, as valsort reports them.
#pragma once

#include <array>
#include <cstring>

#include "format/gensort.h"
#include "operator/iterator.h"
#include "record/key.h"

namespace volcano {

// Of a contiguous stretch of records.
struct alignas(64) OrderSummary {
  __uint128_t checksum;
  uint64_t records;
  // Both count adjacent pairs.
  uint64_t duplicates;
  uint64_t unordered;
  uint64_t firstUnordered;
  std::array<char, kGensortKeyBytes> firstKey;
  std::array<char, kGensortKeyBytes> lastKey;

  void add(const char* record) {
    follow(record);
    std::memcpy(lastKey.data(), record, kGensortKeyBytes);
    checksum += gensortChecksum(record);
    ++records;
  }

  // Extends the stretch by the one after it.
  void add(const OrderSummary& next) {
    if (next.records == 0) return;
    follow(next.firstKey.data());
    if (unordered == 0) firstUnordered = records + next.firstUnordered;
    lastKey = next.lastKey;
    checksum += next.checksum;
    records += next.records;
    duplicates += next.duplicates;
    unordered += next.unordered;
  }

 private:
  void follow(const char* key) {
    if (records == 0) {
      std::memcpy(firstKey.data(), key, kGensortKeyBytes);
      return;
    }
    const int order = compareKeys({lastKey.data(), kGensortKeyBytes}, {key, kGensortKeyBytes});
    if (order == 0) ++duplicates;
    if (order > 0 && unordered++ == 0) firstUnordered = records;
  }
};

// Passes its input on, and sums it up on the way.
class Validate : public Iterator {
 public:
  Validate(const Context& context, OrderSummary& summary, std::unique_ptr<Iterator> input)
      : context_(context), summary_(summary), input_(std::move(input)) {}

  void open() override { input_->open(); }

  Batch next() override {
    const Batch batch = input_->next();
    for (const Record& record : batch.records) {
      require(record.length == kGensortRecordBytes, "validate gets Sort Benchmark records");
      summary_.add(context_.buffer.memory() + record.offset);
    }
    return batch;
  }

  void close() override { input_->close(); }

 private:
  const Context& context_;
  OrderSummary& summary_;
  std::unique_ptr<Iterator> input_;
};

}  // namespace volcano
