// Find disorder: reads until a record is out of order, and then delivers one record that says so.
#pragma once

#include <string>

#include "operator/iterator.h"
#include "operator/record_packer.h"
#include "record/key.h"

namespace volcano {

struct FindDisorderPlan {
  KeyLayout key;
  // Equal keys are a disorder too.
  bool strict;
  // The report is this, the record's number, ": disorder", and perhaps ": " and the record.
  std::string label;
  bool showsRecord;
};

class FindDisorder : public Iterator {
 public:
  // `found` gets the record's number, from 1.
  FindDisorder(const Context& context, const FindDisorderPlan& plan, uint64_t& found,
               std::unique_ptr<Iterator> input)
      : buffer_(context.buffer),
        plan_(plan),
        found_(found),
        input_(std::move(input)),
        packer_(context) {}

  void open() override { input_->open(); }

  Batch next() override {
    if (std::exchange(hasEnded_, true)) return {};
    uint64_t number = 0;
    Key last;
    Pin lastCluster;
    for (Batch batch = input_->next(); !batch.empty(); batch = input_->next()) {
      for (const Record& record : batch.records) {
        const Key key = plan_.key.of(buffer_.memory(), record);
        if (++number > 1 && compareKeys(last, key) >= (plan_.strict ? 0 : 1)) {
          return report(number, record);
        }
        last = key;
      }
      const uint32_t frame = batch.records.back().frame;
      buffer_.refix(frame, 1);
      lastCluster = Pin(buffer_, frame);
    }
    return {};
  }

  void close() override {
    packer_.release();
    input_->close();
  }

 private:
  Batch report(uint64_t number, const Record& record) {
    found_ = number;
    const std::string start =
        plan_.label + std::to_string(number) + (plan_.showsRecord ? ": disorder: " : ": disorder");
    const Record parts = packer_.add(
        start, {buffer_.memory() + record.offset, plan_.showsRecord ? record.length : 0});
    report_ = makeRecord(parts.offset - start.size(), parts.frame, start.size() + parts.length);
    return {{&report_, 1}};
  }

  BufferManager& buffer_;
  const FindDisorderPlan& plan_;
  uint64_t& found_;
  std::unique_ptr<Iterator> input_;
  RecordPacker packer_;
  Record report_{};
  bool hasEnded_ = false;
};

}  // namespace volcano
