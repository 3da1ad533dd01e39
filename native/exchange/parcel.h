// A parcel: records on their way to another machine, copied into a cluster of their own. In a
// port's queue it is wrapped in a packet, whose one record is the cluster.
#pragma once

#include <string>

#include "exchange/port.h"
#include "operator/spool/packed_cluster.h"

namespace volcano {

struct Parcel {
  // As PackedCluster makes it.
  Pin cluster;
  uint64_t bytes;
  // That of its packet.
  uint64_t number;
};

// With room for `bytes`, or for this record if that is more.
PackedCluster newParcel(BufferManager& buffer, uint64_t bytes, const Record& first);
Packet wrap(const Context& context, Parcel parcel);
Packet wrap(const Context& context, PackedCluster& filled, uint64_t number = 0);

// For a few messages between ranks, at a port that carries nothing else. Sending never waits.
void sendMessage(const Context& context, const Port& port, uint32_t rank, std::string bytes);
std::string receiveMessage(const Context& context, const Port& port, uint32_t rank);
// Each rank gives a number, and gets the sum of those of the ranks before it. Once for a port.
uint64_t sumOfRanksBefore(const Context& context, const Port& port, uint64_t own);

}  // namespace volcano
