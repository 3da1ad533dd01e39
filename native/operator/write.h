// Write: copies its input to the job's output, and delivers nothing. It fills blocks, which reach
// the output in one of the three ways of write/blocks.h.
#pragma once

#include <string>

#include "format/record_format.h"
#include "operator/iterator.h"
#include "operator/write/blocks.h"

namespace volcano {

struct WritePlan {
  RecordFormat format;
  Output output;
  // Comes before the records, even if there are none.
  std::string preamble;
  // Several members need no tally, and their blocks of whole records come in any order.
  bool unordered;
};

class Write : public Iterator {
 public:
  Write(const Context& context, const SharedOutput& shared, const WritePlan& plan,
        std::unique_ptr<Iterator> input)
      : context_(context), shared_(shared), plan_(plan), input_(std::move(input)) {}

  void open() override { input_->open(); }
  Batch next() override;
  void close() override { input_->close(); }

 private:
  std::unique_ptr<Blocks> chooseBlocks();
  void copyInput();
  template <bool kIsFramed>
  void copy(std::span<const Record> records);
  // For a record that may not fit the block.
  void appendRecord(const Record& record, size_t suffixBytes);
  void append(std::string_view bytes);
  void beginBlock(uint64_t leastBytes);
  void endBlock();
  Error explain(const Error& error) const;

  const Context& context_;
  SharedOutput shared_;
  const WritePlan& plan_;
  std::unique_ptr<Iterator> input_;
  std::unique_ptr<Blocks> blocks_;
  // Other members' blocks may come between this one's.
  bool interleaves_ = false;
  // Whoever reads the output should not have to wait for a block to fill.
  bool endsBlockWithBatch_ = false;
  char* block_ = nullptr;
  char* cursor_ = nullptr;
  char* limit_ = nullptr;
};

}  // namespace volcano
