// The producer's side of an exchange: drives the operators below it and sends their records on.
#pragma once

#include <memory>
#include <vector>

#include "exchange/partitioner.h"
#include "exchange/port.h"

namespace volcano {

struct ExchangePlan {
  PartitionPlan partition;
  // From 1 to kBatchRecords.
  uint32_t packetRecords;
};

class Producer {
 public:
  Producer(const Context& context, const ExchangePlan& plan, const Port& port,
           std::unique_ptr<Iterator> input);

  // All its work, for a producer with a thread of its own.
  void run();

  void open() { input_->open(); }
  bool canStep() const { return !finished_ && !port_.mustPause(context_.member); }
  // Works until it has sent a packet or has come to the end of a batch. Requires canStep.
  void step();
  // Sends what other consumers still want. The input is closed only when they have all left, for
  // its records may stand for things that it owns, as runs do.
  void close();

 private:
  struct Outbox {
    Packet packet;
    uint64_t pinnedBytes = 0;
  };

  // Returns whether that filled and sent a packet.
  bool add(uint32_t consumer, const Record& record);
  void endBatch();
  void send(uint32_t consumer);
  void finish();

  const Context& context_;
  const ExchangePlan& plan_;
  const Port& port_;
  std::unique_ptr<Iterator> input_;
  Partitioner partitioner_;
  std::vector<Outbox> outboxes_;
  // What is left of the input's last batch.
  Batch batch_;
  // Consumers get whole clusters.
  bool keepsClustersWhole_;
  uint64_t packetsSent_ = 0;
  bool finished_ = false;
};

}  // namespace volcano
