// Generate: Sort Benchmark records. Each member makes one contiguous share.
#pragma once

#include <algorithm>
#include <array>

#include "format/gensort.h"
#include "operator/iterator.h"

namespace volcano {

struct GeneratePlan {
  GensortOptions options;
  __uint128_t first;
  uint64_t count;
  bool wantsChecksum;
};

class Generate : public Iterator {
 public:
  // `checksum` is this member's part of the sum.
  Generate(const Context& context, const GeneratePlan& plan, __uint128_t& checksum)
      : context_(context),
        plan_(plan),
        checksum_(checksum),
        next_(context.shareStart(plan.count, context.member)),
        end_(context.shareStart(plan.count, context.member + 1)),
        generator_(plan.options, plan.first + next_) {}

  void open() override {}

  Batch next() override {
    throwIfCancelled();
    const size_t count = std::min<uint64_t>(kBatchRecords, end_ - next_);
    cluster_.release();
    if (count == 0) return {};
    cluster_ = context_.buffer.fixVirtual(count * kGensortRecordBytes);
    uint64_t checksum = 0;
    for (size_t index = 0; index < count; ++index) {
      const uint64_t offset = cluster_.offset() + index * kGensortRecordBytes;
      char* const record = context_.buffer.memory() + offset;
      generator_.next(record);
      if (plan_.wantsChecksum) checksum += gensortChecksum(record);
      records_[index] = makeRecord(offset, cluster_.frame(), kGensortRecordBytes);
    }
    checksum_ += checksum;
    next_ += count;
    return {std::span(records_).first(count), next_, count == kBatchRecords};
  }

  void close() override { cluster_.release(); }

  std::optional<Tally> tally() const override {
    const uint64_t count = end_ - context_.shareStart(plan_.count, context_.member);
    return Tally{count, count * kGensortRecordBytes};
  }

 private:
  const Context& context_;
  const GeneratePlan& plan_;
  __uint128_t& checksum_;
  uint64_t next_;
  uint64_t end_;
  Gensort generator_;
  Pin cluster_;
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
