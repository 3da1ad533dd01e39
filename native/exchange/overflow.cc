#include "exchange/overflow.h"

namespace volcano {

SpilledPacket spillPacket(SpillChannel& channel, const Packet& packet) {
  uint64_t bytes = PackedCluster::kOverhead;
  for (const Record& record : packet.records()) bytes += PackedCluster::mostBytesOf(record);
  PackedCluster cluster(channel.context().buffer, roundUp(bytes));
  for (const Record& record : packet.records()) cluster.add(packet.memory(), record);
  return {channel.write(cluster.finish()), packet.header().number};
}

Packet makeStub(SpillChannel& channel, std::span<const SpilledPacket> packets) {
  channel.drain();
  Packet stub(channel.context(), divideUp(packets.size_bytes(), sizeof(Record)));
  stub.header().spilledPackets = packets.size();
  std::memcpy(stub.records().data(), packets.data(), packets.size_bytes());
  return stub;
}

Batch Delivery::next(const SpillChannel* channel) {
  unpacked_ = {};
  cluster_.release();
  if (!packet_) return {};
  const Packet::Header& header = packet_.header();
  if (delivered_ == std::max(header.spilledPackets, 1U)) {
    packet_.release();
    delivered_ = 0;
    return {};
  }
  const size_t index = delivered_++;
  if (header.spilledPackets == 0) return {packet_.records(), header.number, header.fillsClusters};

  const SpilledPacket& spilled = reinterpret_cast<SpilledPacket*>(packet_.records().data())[index];
  cluster_ = channel->read(spilled.cluster).finish();
  channel->free(spilled.cluster);
  unpacked_ = PackedCluster::unpack(packet_.memory(), cluster_);
  return {unpacked_.next().records, spilled.number};
}

}  // namespace volcano
