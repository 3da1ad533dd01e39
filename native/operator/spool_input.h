// Spool input: takes all of its input when it is opened, spilling what passes its memory, and then
// reads it back. The input exists only meanwhile, so its files and its memory are free for whatever
// comes next.
#pragma once

#include <functional>

#include "operator/spool/spool.h"

namespace volcano {

class SpoolInput : public Iterator {
 public:
  using MakeInput = std::function<std::unique_ptr<Iterator>(const Context&)>;

  SpoolInput(const Context& context, SpillSpace& spill, uint64_t memoryBytes, MakeInput makeInput)
      : context_(context),
        memoryBytes_(memoryBytes),
        makeInput_(std::move(makeInput)),
        channel_(context, spill),
        spool_(channel_, context.tuning.clusterBytes),
        number_(context) {}

  void open() override {
    OwnedInput input(makeInput_(context_));
    input.open();
    if (memoryBytes_ == 0) spool_.spill();
    for (const Batch& batch : input.batches()) {
      for (const Record& record : batch.records) spool_.add(record);
      if (spool_.residentBytes() > memoryBytes_) spool_.spill();
    }
    spool_.finish();
    channel_.drain();
    output_ = spool_.read(1);
  }

  Batch next() override {
    const Batch batch = output_.next();
    if (batch.empty()) close();
    return number_(batch);
  }

  void close() override {
    output_ = {};
    spool_.clear();
  }

 private:
  const Context& context_;
  uint64_t memoryBytes_;
  MakeInput makeInput_;
  SpillChannel channel_;
  Spool spool_;
  Numbering number_;
  Batches output_;
};

}  // namespace volcano
