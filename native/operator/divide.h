// The two ends of relational division, which is otherwise a match and two aggregations.
//
// The divisor's rows are numbered, and each is given one bit of a bit map, as a word and a value
// in it. The match is the divisor table: it tells each dividend row its bit. The first aggregation
// is the quotient table, which joins the bits of each candidate's words. A word that lacks a bit is
// less than a full one, so the second, which adds up a candidate's words, gives the total of all
// the bits only for the candidates that have them all.
#pragma once

#include "operator/batches.h"
#include "operator/record_writer.h"

namespace volcano {

// Joins each row to two int64: a word and a bit. It runs in one process, and sets `total`, in
// shared memory, before it ends.
class AssignBits : public Iterator {
 public:
  AssignBits(const Context& context, const RowJoiner& output, Int128& total,
             std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()),
        joiner_(output),
        total_(total),
        input_(std::move(input)),
        output_(context) {}

  void open() override { input_->open(); }

  Batch next() override {
    constexpr uint64_t kWordBits = 63;
    constexpr size_t kSlotBytes = 9;
    const Batch batch = input_->next();
    std::array<char, 2 * kSlotBytes + kLooseBytes> place{};
    for (const Record& record : batch.records) {
      const uint64_t bit = uint64_t{1} << rows_ % kWordBits;
      storeAs(&place[1], rows_++ / kWordBits);
      storeAs(&place[kSlotBytes + 1], bit);
      total_ += bit;
      output_.addJoined(joiner_, bytesOf(memory_, record), {place.data(), 2 * kSlotBytes});
    }
    return output_.take(batch.sequence);
  }

  void close() override { input_->close(); }

 private:
  const char* memory_;
  const RowJoiner& joiner_;
  Int128& total_;
  std::unique_ptr<Iterator> input_;
  RecordWriter output_;
  uint64_t rows_ = 0;
};

// Keeps every row if the divisor is empty. Otherwise it keeps those in which a column is not null,
// or, if `wantsAll`, those in which it holds the total.
class KeepMarked : public Iterator {
 public:
  KeepMarked(const Context& context, Slot column, bool wantsAll, const Int128& total,
             std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()),
        column_(column),
        wantsAll_(wantsAll),
        total_(total),
        input_(std::move(input)) {}

  void open() override { input_->open(); }

  Batch next() override {
    for (;;) {
      const Batch batch = input_->next();
      if (batch.empty() || total_ == 0) return batch;
      const Record* const end =
          std::ranges::copy_if(batch.records, kept_.data(), [&](const Record& record) {
            const char* const row = memory_ + record.offset;
            return wantsAll_ ? column_.value<Int128>(row) == total_ : !column_.isNull(row);
          }).out;
      if (end != kept_.data()) return {{kept_.data(), end}, batch.sequence};
    }
  }

  void close() override { input_->close(); }

 private:
  const char* memory_;
  Slot column_;
  bool wantsAll_;
  const Int128& total_;
  std::unique_ptr<Iterator> input_;
  std::array<Record, kBatchRecords> kept_{};
};

}  // namespace volcano
