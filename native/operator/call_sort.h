// Sorting and merging by a TypeScript comparison. Rows that it finds equal go by their positions.
//
// The function is sent a count of rows as four bytes, each row's position as sixteen, and the rows.
// It sorts short runs, and merges a batch of each of some streams at a time, so what it holds is
// bounded.
#pragma once

#include "operator/call/function_host.h"
#include "operator/record_writer.h"
#include "operator/spool/spool.h"

namespace volcano {

struct ComparisonPlan {
  CallPlan call;
  // A decimal of 38 digits.
  Slot position;
};

// Call merge: one sorted stream from several.
class CallMerge : public Iterator {
 public:
  CallMerge(const Context& context, const ComparisonPlan& plan, std::unique_ptr<Streams> input)
      : context_(context), plan_(plan), input_(std::move(input)), number_(context) {}

  void open() override;
  Batch next() override { return number_(output_.next()); }
  void close() override {
    output_ = {};
    input_->close();
  }

 private:
  const Context& context_;
  const ComparisonPlan& plan_;
  std::unique_ptr<Streams> input_;
  Numbering number_;
  Batches output_;
};

struct CallSortPlan {
  ComparisonPlan comparison;
  // For the runs that stay in memory.
  uint64_t memoryBytes;
  // Its fan-out is the fan-in of the merges.
  OverflowPlan overflow;
};

// Call sort: sorts each member's input.
class CallSort : public Iterator {
 public:
  CallSort(const Context& context, const CallSortPlan& plan, SpillSpace& spill,
           std::unique_ptr<Iterator> input)
      : context_(context),
        plan_(plan),
        input_(std::move(input)),
        channel_(context, spill),
        number_(context) {}

  void open() override;
  Batch next() override { return number_(output_.next()); }
  void close() override {
    output_ = {};
    runs_.clear();
  }

 private:
  struct SortedRun {
    Spool spool;
    // How often its rows have been merged.
    uint32_t level;
  };

  void addRun(std::span<const Record> records);
  void append(Spool& spool, const Record& record) const;
  // Of the last `count` runs.
  Batches mergeLast(size_t count);
  void replaceLast(size_t count);

  const Context& context_;
  const CallSortPlan& plan_;
  OwnedInput input_;
  SpillChannel channel_;
  std::vector<SortedRun> runs_;
  uint64_t residentBytes_ = 0;
  Numbering number_;
  Batches output_;
};

}  // namespace volcano
