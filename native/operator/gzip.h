// Two operators that make a gzip file of records. FileBlocks joins them into blocks of text, and
// gzip makes each block a member. An exchange between the two spreads the compressing.
#pragma once

#include "format/gzip.h"
#include "format/record_format.h"
#include "operator/iterator.h"

namespace volcano {

// Each block is a batch of one record, and holds whole records as a file of lines or raw ones
// would.
class FileBlocks : public Iterator {
 public:
  FileBlocks(const Context& context, RecordFormat format, std::unique_ptr<Iterator> input)
      : context_(context), format_(format), input_(std::move(input)) {}

  void open() override { input_->open(); }
  Batch next() override;
  void close() override;

 private:
  const Context& context_;
  RecordFormat format_;
  std::unique_ptr<Iterator> input_;
  std::span<const Record> left_;
  bool hasEnded_ = false;
  Pin cluster_;
  Record block_{};
  uint64_t blocks_ = 0;
};

// A member's attached key is its batch's sequence number, by which a merge restores their order.
class Gzip : public Iterator {
 public:
  Gzip(const Context& context, std::unique_ptr<Iterator> input)
      : context_(context), input_(std::move(input)) {}

  void open() override { input_->open(); }
  Batch next() override;
  void close() override;

 private:
  const Context& context_;
  std::unique_ptr<Iterator> input_;
  GzipWriter writer_;
  std::vector<Pin> clusters_;
  std::vector<Record> members_;
};

}  // namespace volcano
