#include "exchange/parcel.h"

#include "exchange/overflow.h"

namespace volcano {

PackedCluster newParcel(BufferManager& buffer, uint64_t bytes, const Record& first) {
  const uint64_t least = PackedCluster::kOverhead + PackedCluster::mostBytesOf(first);
  return {buffer, roundUp(std::max(bytes, least))};
}

Packet wrap(const Context& context, Parcel parcel) {
  Packet packet(context, 1);
  packet.add(makeRecord(parcel.cluster.offset(), parcel.cluster.frame(), parcel.bytes));
  parcel.cluster.detach();
  Packet::Header& header = packet.header();
  header.pinned = 1;
  header.isParcel = true;
  header.number = parcel.number;
  return packet;
}

Packet wrap(const Context& context, PackedCluster& filled, uint64_t number) {
  PackedCluster::Sealed sealed = filled.finish();
  return wrap(context, {std::move(sealed.pin), sealed.usedBytes, number});
}

void sendMessage(const Context& context, const Port& port, uint32_t rank, std::string bytes) {
  const Record record = makeRecord(0, 0, bytes.size());
  bytes.resize(bytes.size() + kLooseBytes);
  PackedCluster cluster = newParcel(context.buffer, 0, record);
  cluster.add(bytes.data(), record);
  port.send(port.indexOf(context), rank, wrap(context, cluster));
}

std::string receiveMessage(const Context& context, const Port& port, uint32_t rank) {
  const uint32_t own = port.indexOf(context);
  port.signal(own).waitUntil(
      Wait::kRanks, [&] { return port.hasPacket(rank, own) || port.isDrained(rank, own); });
  require(port.hasPacket(rank, own), "every rank sends its message");
  Delivery delivery;
  delivery.take(port.receive(rank, own, context));
  const Record record = delivery.next(nullptr).records.front();
  return {context.buffer.memory() + record.offset, record.length};
}

uint64_t sumOfRanksBefore(const Context& context, const Port& port, uint64_t own) {
  const uint32_t rank = port.indexOf(context);
  for (uint32_t later = rank + 1; later < port.consumers(); ++later) {
    sendMessage(context, port, later, {reinterpret_cast<char*>(&own), sizeof own});
  }
  port.finish(rank);
  uint64_t sum = 0;
  for (uint32_t earlier = 0; earlier < rank; ++earlier) {
    sum += loadWord(receiveMessage(context, port, earlier).data());
  }
  return sum;
}

}  // namespace volcano
