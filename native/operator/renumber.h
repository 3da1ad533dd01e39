// Renumber: its input, with a constant added to the sequence numbers. It puts each machine's part
// of an input after the parts of the machines before it.
#pragma once

#include "operator/iterator.h"

namespace volcano {

class Renumber : public Iterator {
 public:
  Renumber(uint64_t first, std::unique_ptr<Iterator> input)
      : first_(first), input_(std::move(input)) {}

  void open() override { input_->open(); }
  Batch next() override {
    Batch batch = input_->next();
    batch.sequence += first_;
    return batch;
  }
  void close() override { input_->close(); }
  std::optional<Tally> tally() const override { return input_->tally(); }

 private:
  uint64_t first_;
  std::unique_ptr<Iterator> input_;
};

}  // namespace volcano
