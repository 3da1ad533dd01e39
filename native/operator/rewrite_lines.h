// Rewrite lines: copies each line with its key attached in front, or with marks below it that show
// where its keys are.
#pragma once

#include <vector>

#include "operator/iterator.h"
#include "operator/record_packer.h"
#include "record/line_key/line_order.h"

namespace volcano {

class RewriteLines : public Iterator {
 public:
  enum class Purpose { kAttachKey, kAnnotate };

  RewriteLines(const Context& context, const LineOrder& order, Purpose purpose,
               std::unique_ptr<Iterator> input)
      : memory_(context.buffer.memory()),
        order_(order),
        purpose_(purpose),
        input_(std::move(input)),
        packer_(context) {}

  void open() override { input_->open(); }

  Batch next() override {
    packer_.beginBatch();
    const Batch batch = input_->next();
    if (batch.empty()) {
      packer_.release();
      scratch_ = {};
      return {};
    }
    records_.resize(batch.records.size());
    std::ranges::transform(batch.records, records_.begin(), [&](const Record& record) {
      const std::string_view line(memory_ + record.offset, record.length);
      if (purpose_ == Purpose::kAttachKey) return packer_.add(order_.keyOf(line, scratch_), line);
      scratch_.key.clear();
      order_.annotate(line, scratch_, scratch_.key);
      return packer_.add({}, scratch_.key.view());
    });
    // The scratch is outside the budget, so what a long line made of it is not kept.
    if (scratch_.key.capacity() > kKeptScratchBytes) scratch_ = {};
    return {records_, batch.sequence, true};
  }

  void close() override {
    packer_.release();
    input_->close();
  }

 private:
  static constexpr size_t kKeptScratchBytes = size_t{1} << 20;

  const char* memory_;
  const LineOrder& order_;
  Purpose purpose_;
  std::unique_ptr<Iterator> input_;
  RecordPacker packer_;
  KeyScratch scratch_;
  std::vector<Record> records_;
};

}  // namespace volcano
