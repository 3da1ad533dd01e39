// RequireRows: its input, if each record is a row of a layout. It stands below operators that look
// at no length, where the plan does not show that they are safe.
#pragma once

#include "operator/iterator.h"
#include "record/checked_row.h"

namespace volcano {

class RequireRows : public Iterator {
 public:
  RequireRows(const Context& context, const RowLayout& layout, std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()), layout_(layout), input_(std::move(input)) {}

  void open() override { input_->open(); }
  Batch next() override {
    const Batch batch = input_->next();
    checkSlots(batch.records, layout_.fixedBytes());
    for (const Slot& slot : layout_.texts()) {
      for (const Record& record : batch.records) {
        checkedText(slot, memory_ + record.offset, record.length);
      }
    }
    return batch;
  }
  void close() override { input_->close(); }
  std::optional<Tally> tally() const override { return input_->tally(); }

 private:
  const char* memory_;
  const RowLayout& layout_;
  std::unique_ptr<Iterator> input_;
};

}  // namespace volcano
