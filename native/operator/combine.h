// Combine: folds neighbouring rows that have one attached key. Above a sort this is aggregation and
// duplicate elimination; a sort also applies it to each run that it writes, which aggregates early.
#pragma once

#include "operator/batches.h"
#include "operator/record_writer.h"
#include "record/combiner.h"
#include "record/gather.h"

namespace volcano {

class Combine : public Iterator {
 public:
  Combine(const Context& context, const Combiner& combiner, std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()),
        combiner_(combiner),
        input_(std::move(input)),
        output_(context),
        number_(context) {}

  void open() override {
    input_.open();
    batches_ = run();
  }
  Batch next() override { return number_(batches_.next()); }
  void close() override {
    batches_ = {};
    input_.close();
  }

 private:
  Batches run() {
    for (const Batch& batch : input_.batches()) {
      gather(memory_, batch.records, [](size_t) {});
      for (size_t at = 0; at < batch.records.size(); ++at) {
        const Record& record = batch.records[at];
        if (hasGroup_ && attachedKey(memory_, record) == key_) {
          const auto changed = combiner_.fold(group_.data(), bytesOf(memory_, record), scratch_);
          if (changed) group_ = *changed;
          continue;
        }
        endGroup();
        if (output_.isFull()) co_yield take();
        hasGroup_ = true;
        key_ = attachedKey(memory_, record);
        group_ = bytesOf(memory_, record);
        rank_ = batch.ranks.empty() ? 0 : batch.ranks[at];
      }
    }
    endGroup();
    co_yield take();
  }

  void endGroup() {
    if (!hasGroup_) return;
    ranks_[output_.count()] = rank_;
    output_.add(key_, group_);
  }

  Batch take() {
    Batch batch = output_.take();
    batch.ranks = std::span(ranks_).first(batch.records.size());
    return batch;
  }

  const char* memory_;
  const Combiner& combiner_;
  OwnedInput input_;
  RecordWriter output_;
  Numbering number_;
  Batches batches_;
  bool hasGroup_ = false;
  std::string key_;
  std::string group_;
  std::string scratch_;
  // A group keeps the rank of its first row.
  uint64_t rank_ = 0;
  std::array<uint64_t, kBatchRecords> ranks_{};
};

}  // namespace volcano
