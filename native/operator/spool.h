// Spool: writes all of its input to the spill when it is opened, and then reads it back. The input
// exists only meanwhile, so a merge of spools holds few files and little memory at a time.
#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "operator/iterator.h"
#include "storage/spill_space.h"

namespace volcano {

class Spool : public Iterator {
 public:
  using MakeInput = std::function<std::unique_ptr<Iterator>(const Context&)>;

  Spool(const Context& context, SpillSpace& spill, MakeInput makeInput)
      : context_(context), spill_(spill), makeInput_(std::move(makeInput)) {}

  void open() override;
  Batch next() override;
  void close() override { cluster_.release(); }

 private:
  struct Cluster {
    SpillSpace::Place place;
    uint64_t bytes;
    uint64_t records;
  };

  void append(const Record& record, WriteQueue& writes);
  void endCluster(WriteQueue& writes);
  void readCluster();

  const Context& context_;
  SpillSpace& spill_;
  MakeInput makeInput_;
  // Those that have not been read to their end.
  std::deque<Cluster> clusters_;
  Pin cluster_;
  uint64_t at_ = 0;
  uint64_t sequence_ = 0;
  std::vector<Record> records_;
};

}  // namespace volcano
