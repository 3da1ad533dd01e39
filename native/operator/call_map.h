// Call map: joins each row to the row that a TypeScript function makes of it. That serves for
// transforms, and for keys, hashes and partitioners, which add one column.
#pragma once

#include "operator/call/function_host.h"
#include "operator/record_writer.h"

namespace volcano {

class CallMap : public Iterator {
 public:
  // `output` has the input on its left and the answer on its right.
  CallMap(const Context& context, const CallPlan& plan, const RowJoiner& output,
          std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()),
        plan_(plan),
        joiner_(output),
        input_(std::move(input)),
        output_(context) {}

  void open() override { input_->open(); }

  // A batch for a batch, however long its rows become, for it keeps its sequence number.
  Batch next() override {
    const Batch batch = input_->next();
    if (batch.empty()) return {};
    answer_.assign(plan_.host->call(plan_.function, 0, plan_.send(memory_, batch.records).size()));
    for (const Record& record : batch.records) {
      output_.addJoined(joiner_, bytesOf(memory_, record), answer_.take());
    }
    return output_.take(batch.sequence);
  }

  void close() override { input_->close(); }

 private:
  const char* memory_;
  const CallPlan& plan_;
  const RowJoiner& joiner_;
  std::unique_ptr<Iterator> input_;
  AnsweredRows answer_;
  RecordWriter output_;
};

}  // namespace volcano
