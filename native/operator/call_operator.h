// Call operator: the user's own iterator, in TypeScript. In any of its steps it may pull batches
// from its input. It answers kNext with some rows, and with none at its end.
#pragma once

#include "operator/batches.h"
#include "operator/call/function_host.h"
#include "operator/record_writer.h"

namespace volcano {

class CallOperator : public Iterator {
 public:
  enum Step : uint32_t { kOpen, kNext, kClose };

  CallOperator(const Context& context, const CallPlan& plan, std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()),
        plan_(plan),
        input_(std::move(input)),
        output_(context),
        number_(context) {}

  void open() override {
    input_.open();
    call(kOpen);
  }

  Batch next() override {
    if (answer_.empty() && !hasEnded_) answer_.assign(call(kNext));
    if (answer_.empty()) close();
    while (!answer_.empty() && !output_.isFull()) output_.add({}, answer_.take());
    return number_(output_.take());
  }

  void close() override {
    if (std::exchange(hasEnded_, true)) return;
    call(kClose);
    input_.close();
  }

 private:
  std::string_view call(Step step) {
    return plan_.host->call(plan_.function, step, 0,
                            [this] { return plan_.send(memory_, input_.next().records).size(); });
  }

  const char* memory_;
  const CallPlan& plan_;
  OwnedInput input_;
  AnsweredRows answer_;
  RecordWriter output_;
  Numbering number_;
  bool hasEnded_ = false;
};

}  // namespace volcano
