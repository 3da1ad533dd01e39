// Table text: reads tables from start to end, as pipes, gzip and UTF-16 need, and delivers each
// chunk of whole rows as one record. An exchange can then spread the chunks over those who parse.
#pragma once

#include "operator/scan/stream_reader.h"
#include "operator/table/chunks.h"

namespace volcano {

class TableText : public Iterator {
 public:
  TableText(const Context& context, const TableInputs& table) : context_(context), table_(table) {}

  void open() override {}
  Batch next() override;
  void close() override;

 private:
  void beginInput();

  const Context& context_;
  const TableInputs& table_;
  uint32_t index_ = 0;
  std::unique_ptr<StreamReader> stream_;
  std::unique_ptr<RowReader> rows_;
  // When the current call began.
  uint64_t start_ = 0;
  Pin earlier_;
  Pin cluster_;
  Record record_{};
  uint64_t sequence_ = 0;
};

// The chunks that come from a TableText.
class ReceivedChunks : public Chunks {
 public:
  ReceivedChunks(const Context& context, const TableInputs& table, std::unique_ptr<Iterator> input)
      : context_(context), table_(table), input_(std::move(input)) {}

  void open() override { input_->open(); }
  std::optional<Chunk> next() override;
  void close() override { input_->close(); }
  uint64_t line() override { return line_; }

 private:
  const Context& context_;
  const TableInputs& table_;
  std::unique_ptr<Iterator> input_;
  Batch batch_;
  uint64_t line_ = 0;
};

}  // namespace volcano
