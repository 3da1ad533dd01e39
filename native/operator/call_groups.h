// Call groups: folds the groups of an input that is sorted by its attached keys with TypeScript
// aggregates, which so hold one group at a time. It delivers each row joined to nulls, and after
// each group nulls joined to its results, so that a combine above can finish the native aggregates
// too.
//
// The function gets a byte for each of the kBatchRecords rows, 1 where a group ends before that
// row, and then the rows. It answers with a row for each group that has ended.
#pragma once

#include "operator/batches.h"
#include "operator/call/function_host.h"
#include "operator/record_writer.h"

namespace volcano {

struct CallGroupsPlan {
  CallPlan call;
  // The input is on its left and the results are on its right.
  RowJoiner output;
  // An empty input is a group too.
  bool hasOneGroup;
};

class CallGroups : public Iterator {
 public:
  enum Step : uint32_t { kRows, kEnd };

  CallGroups(const Context& context, const CallGroupsPlan& plan, std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()),
        plan_(plan),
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
    const CallPlan& call = plan_.call;
    // Of the last row. No group's key is empty.
    std::string key;
    for (const Batch& batch : input_.batches()) {
      Key last = key;
      for (size_t at = 0; at < batch.records.size(); ++at) {
        const Key own = attachedKey(memory_, batch.records[at]);
        ends_[at] = !last.empty() && own != last ? 1 : 0;
        last = own;
      }
      const std::span<char> sent = call.send(memory_, batch.records, ends_.size());
      std::ranges::copy(ends_, sent.begin());
      answer_.assign(call.host->call(call.function, kRows, sent.size()));

      last = key;
      for (size_t at = 0; at < batch.records.size(); ++at) {
        if (ends_[at] != 0) output_.addJoined(plan_.output, {}, answer_.take(), last);
        if (output_.isFull()) co_yield output_.take();
        last = attachedKey(memory_, batch.records[at]);
        output_.addJoined(plan_.output, bytesOf(memory_, batch.records[at]), {}, last);
        if (output_.isFull()) co_yield output_.take();
      }
      key = last;
    }
    if (!key.empty() || plan_.hasOneGroup) {
      answer_.assign(call.host->call(call.function, kEnd, 0));
      output_.addJoined(plan_.output, {}, answer_.take(), key);
    }
    co_yield output_.take();
  }

  const char* memory_;
  const CallGroupsPlan& plan_;
  OwnedInput input_;
  AnsweredRows answer_;
  RecordWriter output_;
  Numbering number_;
  Batches batches_;
  std::array<char, kBatchRecords> ends_{};
};

}  // namespace volcano
