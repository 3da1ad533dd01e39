// A port: the shared state of one exchange, with a queue of packets from each producer to each
// consumer.
//
// Flow control lets a producer run some packets ahead of each consumer. That alone can deadlock
// merges: each consumer waits for a producer that is held back by another consumer. So a producer
// that someone is waiting for may overrun a consumer that is itself waiting for a third. Longer
// cycles, through several exchanges, are left to the producers' StallWatch.
//
// A port across machines joins one member of a group with its counterparts: there is a producer and
// a consumer for each rank. It has only the queues that begin or end on this rank, and the courier
// stands in at their other ends.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include "exchange/packet.h"
#include "sync/layout.h"
#include "sync/lock.h"
#include "sync/signal.h"

namespace volcano {

// A job's place in a cluster.
struct Ranks {
  uint32_t own;
  uint32_t count;
  // Wakes the courier.
  Signal* doorbell;
};

class Port {
 public:
  enum class Reach { kAllRanks, kFirstRank };

  // `slack` is the weight of the packets that a queue may hold; 0 switches flow control off. With
  // `isByProducer` each producer sends only to its home.
  Port(Layout& layout, uint32_t producers, uint32_t consumers, uint32_t slack, bool isByProducer);
  Port(Layout& layout, const Ranks& ranks, uint32_t slack, Reach reach);

  bool crossesMachines() const { return ranks_.doorbell != nullptr; }
  bool isRemote(uint32_t index) const { return crossesMachines() && index != ranks_.own; }
  // Of this member, as a producer or a consumer.
  uint32_t indexOf(const Context& context) const {
    return crossesMachines() ? ranks_.own : context.member;
  }
  // Whether a port across machines sends anything there.
  bool reaches(uint32_t consumer) const { return !isByProducer_ || consumer == 0; }
  uint32_t homeOf(uint32_t producer) const {
    return crossesMachines() && isByProducer_ ? 0 : producer * consumers() / producers_;
  }
  uint32_t producers() const { return producers_; }
  uint32_t consumers() const { return static_cast<uint32_t>(inboxes_.size()); }
  // Notified when there is news for the producer or the consumer with this index.
  Signal& signal(uint32_t index) const {
    if (isRemote(index)) return *ranks_.doorbell;
    return signals_[crossesMachines() ? 0 : index].signal;
  }

  // Never waits. A packet for a consumer that has left is dropped.
  void send(uint32_t producer, uint32_t consumer, Packet packet) const;
  void finish(uint32_t producer) const;
  bool mustPause(uint32_t producer) const;
  // Far more is queued than flow control would have allowed.
  bool isOverrun(uint32_t producer, uint32_t consumer) const {
    return slack_ > 0 && queued(producer, consumer) >= 2 * uint64_t{slack_} + 2;
  }
  uint64_t queued(uint32_t producer, uint32_t consumer) const {
    return queue(producer, consumer).weight;
  }
  bool isFull(uint32_t producer, uint32_t consumer) const {
    return slack_ > 0 && queued(producer, consumer) >= slack_;
  }
  bool hasLeft(uint32_t consumer) const { return inboxes_[consumer].hasLeft; }
  bool allConsumersLeft() const;
  // Returns once a consumer has opened.
  void awaitDemand() const { demand_.waitFor(1); }
  void demand() const { demand_.arrive(); }
  // Those on other machines have copies, and need nothing kept.
  void awaitConsumers() const { departures_.waitFor(crossesMachines() ? 1 : consumers()); }

  bool hasPacket(uint32_t producer, uint32_t consumer) const;
  // No packet is queued, and none will come.
  bool isDrained(uint32_t producer, uint32_t consumer) const;
  // Requires hasPacket.
  Packet receive(uint32_t producer, uint32_t consumer, const Context& context) const;
  // Says that the consumer can go on only with a packet from this producer, or that it can again.
  void setAwaited(uint32_t consumer, std::optional<uint32_t> producer) const;
  void leave(uint32_t consumer, const Context& context) const;

 private:
  struct Queue {
    uint32_t head;
    // Where the last packet's header lies in the buffer.
    uint64_t tailOffset;
    std::atomic<uint64_t> weight;
  };

  struct alignas(64) Inbox {
    Lock lock;
    std::atomic<bool> hasLeft;
    // A producer's index plus one, or 0.
    std::atomic<uint32_t> awaited;
  };

  struct alignas(64) PaddedSignal {
    Signal signal;
  };

  Port(Layout& layout, const Ranks& ranks, uint32_t producers, uint32_t consumers, uint32_t slack,
       bool isByProducer);

  Queue& queue(uint32_t producer, uint32_t consumer) const {
    if (!crossesMachines()) return queues_[consumer * producers_ + producer];
    return queues_[isRemote(consumer) ? producers_ + consumer : producer];
  }
  void notifyAll() const;

  Ranks ranks_;
  uint32_t producers_;
  uint32_t slack_;
  bool isByProducer_;
  std::span<Inbox> inboxes_;
  std::span<Queue> queues_;
  std::span<std::atomic<bool>> finished_;
  std::span<PaddedSignal> signals_;
  Barrier& demand_;
  Barrier& departures_;
};

}  // namespace volcano
