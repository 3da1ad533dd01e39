// Packets that a producer has sent far ahead of a consumer, to end a deadlock, wait in the spill
// space. A packet of another kind, a stub, keeps their place in the queue.
#pragma once

#include "exchange/parcel.h"

namespace volcano {

struct SpilledPacket {
  SpilledCluster cluster;
  uint64_t number;
};

// A stub then takes one page.
inline constexpr size_t kPacketsPerStub = 120;

SpilledPacket spillPacket(SpillChannel& channel, const Packet& packet);
// Waits until the packets have been written.
Packet makeStub(SpillChannel& channel, std::span<const SpilledPacket> packets);

// The parcel that a packet wraps, or the one with this index among those that a stub stands for.
Parcel parcelOf(const Packet& packet, size_t index, const SpillChannel* channel);

// What a consumer has taken from one queue, and lends to the operator above.
class Delivery {
 public:
  void take(Packet packet) { packet_ = std::move(packet); }
  // The packet, or the next batch of what it stands for; empty once all has been delivered. Its
  // sequence is the packet's number.
  Batch next(const SpillChannel* channel);

 private:
  Packet packet_;
  size_t delivered_ = 0;
  Parcel parcel_{};
  Batches unpacked_;
};

}  // namespace volcano
