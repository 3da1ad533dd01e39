// Require order: passes on an input that is said to be sorted by its attached keys, and fails at
// the first row that is not. Empty keys may lie anywhere.
#pragma once

#include <string>

#include "operator/iterator.h"
#include "record/hash.h"

namespace volcano {

struct RequireOrderPlan {
  // For the message: the input, its keys, and what to do.
  std::string name;
  std::string keys;
  std::string advice;
};

class RequireOrder : public Iterator {
 public:
  RequireOrder(const Context& context, const RequireOrderPlan& plan,
               std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()), plan_(plan), input_(std::move(input)) {}

  void open() override { input_->open(); }

  Batch next() override {
    const Batch batch = input_->next();
    Key last = last_;
    for (const Record& record : batch.records) {
      ++rows_;
      if (record.keyLength == 0) continue;
      const Key key = attachedKey(memory_, record);
      if (compareKeys(key, std::exchange(last, key)) >= 0) continue;
      throw Error(ErrorCode::kInvalidInput, "row " + std::to_string(rows_) + " of " + plan_.name +
                                                " is out of order by " + plan_.keys + "; " +
                                                plan_.advice);
    }
    last_ = std::string(last);
    return batch;
  }

  void close() override { input_->close(); }

 private:
  const char* memory_;
  const RequireOrderPlan& plan_;
  std::unique_ptr<Iterator> input_;
  std::string last_;
  uint64_t rows_ = 0;
};

}  // namespace volcano
