#include "exchange/overflow.h"

namespace volcano {

SpilledPacket spillPacket(SpillChannel& channel, const Packet& packet) {
  if (packet.header().isParcel) {
    Parcel parcel = parcelOf(packet, 0, nullptr);
    return {channel.write({std::move(parcel.cluster), parcel.bytes}), parcel.number};
  }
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

Parcel parcelOf(const Packet& packet, size_t index, const SpillChannel* channel) {
  if (packet.header().isParcel) {
    const Record& whole = packet.records().front();
    packet.buffer().refix(whole.frame, 1);
    return {Pin(packet.buffer(), whole.frame), whole.length, packet.header().number};
  }
  const SpilledPacket& spilled = reinterpret_cast<SpilledPacket*>(packet.records().data())[index];
  Pin cluster = channel->read(spilled.cluster).finish();
  channel->free(spilled.cluster);
  return {std::move(cluster), spilled.cluster.bytes, spilled.number};
}

Batch Delivery::next(const SpillChannel* channel) {
  if (const Batch more = unpacked_.next(); !more.empty())
    return {more.records, parcel_.number, true};
  unpacked_ = {};
  parcel_.cluster.release();
  if (!packet_) return {};
  const Packet::Header& header = packet_.header();
  if (delivered_ == std::max(header.spilledPackets, 1U)) {
    packet_.release();
    delivered_ = 0;
    return {};
  }
  const size_t index = delivered_++;
  if (header.spilledPackets == 0 && !header.isParcel) {
    return {packet_.records(), header.number, header.fillsClusters};
  }
  parcel_ = parcelOf(packet_, index, channel);
  unpacked_ = PackedCluster::unpack(packet_.memory(), parcel_.cluster);
  return {unpacked_.next().records, parcel_.number, true};
}

}  // namespace volcano
