// Wrappers that put down to an operator what happens during the calls on it.
#pragma once

#include "operator/iterator.h"
#include "sync/recorder.h"

namespace volcano {

template <typename Interface>
class Measured : public Interface {
 public:
  Measured(uint32_t operatorId, std::unique_ptr<Interface> inner)
      : operatorId_(operatorId), inner_(std::move(inner)) {}

  void close() override {
    const OperatorScope scope(operatorId_);
    inner_->close();
  }
  std::optional<Tally> tally() const override { return inner_->tally(); }

 protected:
  auto measureOpen() {
    const OperatorScope scope(operatorId_);
    Recorder::current()->activity().hasOpened = true;
    return inner_->open();
  }

  template <typename... Stream>
  Batch measureNext(Stream... stream) {
    const OperatorScope scope(operatorId_);
    const Batch batch = inner_->next(stream...);
    Activity& activity = Recorder::current()->activity();
    activity.records += batch.records.size();
    activity.batches += batch.empty() ? 0 : 1;
    return batch;
  }

 private:
  uint32_t operatorId_;
  std::unique_ptr<Interface> inner_;
};

class MeasuredIterator : public Measured<Iterator> {
 public:
  using Measured::Measured;
  void open() override { measureOpen(); }
  Batch next() override { return measureNext(); }
};

class MeasuredStreams : public Measured<Streams> {
 public:
  using Measured::Measured;
  size_t open() override { return measureOpen(); }
  Batch next(size_t stream) override { return measureNext(stream); }
};

}  // namespace volcano
