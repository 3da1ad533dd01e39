// Count up: records of four integers, as cheap to make as records can be. The papers measured the
// overhead of exchange with them. Each member makes one share. The rest of a longer record is
// whatever the buffer held.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>

#include "operator/iterator.h"

namespace volcano {

class CountUp : public Iterator {
 public:
  using Integers = std::array<uint32_t, 4>;

  CountUp(const Context& context, uint64_t count, uint64_t recordSize)
      : context_(context),
        recordSize_(recordSize),
        next_(context.shareStart(count, context.member)),
        end_(context.shareStart(count, context.member + 1)) {}

  void open() override {}

  Batch next() override {
    throwIfCancelled();
    const size_t count = std::min<uint64_t>(kBatchRecords, end_ - next_);
    cluster_.release();
    if (count == 0) return {};
    cluster_ = context_.buffer.fixVirtual(count * recordSize_);
    char* const memory = context_.buffer.memory();
    Record record = makeRecord(cluster_.offset(), cluster_.frame(), recordSize_);
    auto number = static_cast<uint32_t>(next_);
    for (size_t index = 0; index < count; ++index, ++number) {
      const Integers integers{number, number + 1, number + 2, number + 3};
      std::memcpy(memory + record.offset, integers.data(), sizeof integers);
      records_[index] = record;
      record.offset += record.length;
    }
    next_ += count;
    return {std::span(records_).first(count), next_, count == kBatchRecords};
  }

  void close() override { cluster_.release(); }

 private:
  const Context& context_;
  uint64_t recordSize_;
  uint64_t next_;
  uint64_t end_;
  Pin cluster_;
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
