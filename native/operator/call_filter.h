// Call filter: passes on the rows that a TypeScript predicate accepts. It answers with a byte a
// row.
#pragma once

#include "operator/call/function_host.h"
#include "operator/iterator.h"

namespace volcano {

class CallFilter : public Iterator {
 public:
  CallFilter(const Context& context, const CallPlan& plan, std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()), plan_(plan), input_(std::move(input)) {}

  void open() override { input_->open(); }

  Batch next() override {
    for (;;) {
      const Batch batch = input_->next();
      if (batch.empty()) return {};
      const std::string_view verdicts =
          plan_.host->call(plan_.function, 0, plan_.send(memory_, batch.records).size());
      require(verdicts.size() == batch.records.size(), "a predicate answers for every row");
      size_t count = 0;
      for (size_t at = 0; at < verdicts.size(); ++at) {
        passed_[count] = batch.records[at];
        count += verdicts[at] != 0 ? 1 : 0;
      }
      const bool mostPass = count * 4 >= verdicts.size() * 3;
      if (count == 0) continue;
      return {std::span(passed_).first(count), batch.sequence, batch.fillsClusters && mostPass};
    }
  }

  void close() override { input_->close(); }

 private:
  const char* memory_;
  const CallPlan& plan_;
  std::unique_ptr<Iterator> input_;
  std::array<Record, kBatchRecords> passed_{};
};

}  // namespace volcano
