// At least one: its input, or if that is empty, a row of nulls. An aggregate of no rows is one row.
#pragma once

#include "operator/batches.h"
#include "operator/record_writer.h"

namespace volcano {

class AtLeastOne : public Iterator {
 public:
  AtLeastOne(const Context& context, const RowLayout& layout, std::unique_ptr<Iterator> input)
      : layout_(layout), input_(std::move(input)), output_(context) {}

  void open() override { input_.open(); }

  Batch next() override {
    const Batch batch = input_.next();
    if (std::exchange(hasDelivered_, true) || !batch.empty()) return batch;
    const std::vector<char> row = nullRowOf(layout_);
    output_.add({}, {row.data(), row.size()});
    return output_.take();
  }

  void close() override { input_.close(); }

 private:
  const RowLayout& layout_;
  OwnedInput input_;
  RecordWriter output_;
  bool hasDelivered_ = false;
};

}  // namespace volcano
