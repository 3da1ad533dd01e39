// The producer's side of an exchange: drives the operators below it and sends their records on.
#pragma once

#include <memory>
#include <vector>

#include "exchange/overflow.h"
#include "exchange/partitioner.h"
#include "exchange/port.h"
#include "sync/stall.h"

namespace volcano {

struct ExchangePlan {
  PartitionPlan partition;
  // From 1 to kBatchRecords.
  uint32_t packetRecords;
  // For packets that overflow. Without it they stay in memory.
  SpillSpace* spill = nullptr;
  // Of what goes to another machine at once.
  uint64_t parcelBytes = 0;
};

class Producer {
 public:
  Producer(const Context& context, const ExchangePlan& plan, const Port& port,
           std::unique_ptr<Iterator> input);

  // All its work, for a producer with a thread of its own.
  void run();

  void open() { input_->open(); }
  bool canStep();
  // Sends at most one packet to each consumer, but for those that the end of a batch flushes.
  // Requires canStep.
  void step();
  // Sends what other consumers still want. The input is closed only when they have all left, for
  // its records may stand for things that it owns, as runs do.
  void close();

 private:
  struct Outbox {
    // One or the other, as the consumer is on this machine or not.
    Packet packet;
    PackedCluster parcel;
    uint64_t pinnedBytes = 0;
    // Packets that are yet to get a stub.
    std::vector<SpilledPacket> spilled;
  };

  // These take from the front of `share` what one packet has room for.
  void add(uint32_t consumer, std::span<const Record>& share);
  void pack(uint32_t consumer, std::span<const Record>& share);
  void endBatch();
  void send(uint32_t consumer);
  void sendParcel(uint32_t consumer);
  void dispatch(uint32_t consumer, Packet packet);
  void sendStub(uint32_t consumer);
  uint32_t weigh(const Packet& packet);
  void finish();

  const Context& context_;
  const ExchangePlan& plan_;
  const Port& port_;
  uint32_t index_;
  std::unique_ptr<Iterator> input_;
  Partitioner partitioner_;
  std::vector<Outbox> outboxes_;
  // What is left of the input's last batch, beside the shares that the partitioner still holds.
  Batch batch_;
  bool hasShares_ = false;
  // Consumers get whole clusters, or batches in their order.
  bool keepsClustersWhole_;
  bool keepsSequence_;
  uint32_t lastFrame_ = 0;
  std::optional<SpillChannel> channel_;
  StallWatch watch_;
  // Packets that it may send in spite of flow control, and how many the next deadlock will allow.
  uint64_t credit_ = 0;
  uint64_t nextCredit_ = 16;
  uint64_t packetsSent_ = 0;
  bool finished_ = false;
};

}  // namespace volcano
