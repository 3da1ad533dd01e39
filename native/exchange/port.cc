#include "exchange/port.h"

#include <algorithm>

namespace volcano {

Port::Port(Layout& layout, uint32_t producers, uint32_t consumers, uint32_t slack,
           bool isByProducer)
    : Port(layout, {}, producers, consumers, slack, isByProducer) {}

Port::Port(Layout& layout, const Ranks& ranks, uint32_t slack, Reach reach)
    : Port(layout, ranks, ranks.count, ranks.count, slack, reach == Reach::kFirstRank) {}

Port::Port(Layout& layout, const Ranks& ranks, uint32_t producers, uint32_t consumers,
           uint32_t slack, bool isByProducer)
    : ranks_(ranks),
      producers_(producers),
      slack_(slack),
      isByProducer_(isByProducer),
      inboxes_(layout.array<Inbox>(consumers)),
      queues_(layout.array<Queue>(uint64_t{producers} * (crossesMachines() ? 2 : consumers))),
      finished_(layout.array<std::atomic<bool>>(producers)),
      signals_(layout.array<PaddedSignal>(crossesMachines() ? 1 : std::max(producers, consumers))),
      demand_(layout.one<Barrier>()),
      departures_(layout.one<Barrier>()) {}

void Port::send(uint32_t producer, uint32_t consumer, Packet packet) const {
  Inbox& inbox = inboxes_[consumer];
  Queue& packets = queue(producer, consumer);
  {
    const Guard guard(inbox.lock, Wait::kPort);
    if (inbox.hasLeft) return;
    char* const memory = packet.memory();
    const uint64_t offset = reinterpret_cast<char*>(&packet.header()) - memory;
    uint32_t& link = packets.weight == 0
                         ? packets.head
                         : reinterpret_cast<Packet::Header*>(memory + packets.tailOffset)->next;
    const uint32_t weight = packet.header().weight;
    link = packet.detach();
    packets.tailOffset = offset;
    packets.weight += weight;
  }
  signal(consumer).notify();
}

void Port::finish(uint32_t producer) const {
  finished_[producer] = true;
  notifyAll();
}

bool Port::mustPause(uint32_t producer) const {
  if (slack_ == 0) return false;
  const bool isAwaited = std::ranges::any_of(
      inboxes_, [&](const Inbox& inbox) { return inbox.awaited == producer + 1; });
  for (uint32_t consumer = 0; consumer < consumers(); ++consumer) {
    const uint32_t awaited = inboxes_[consumer].awaited;
    const bool mayOverrun = isAwaited && awaited != 0 && awaited != producer + 1;
    if (isFull(producer, consumer) && !mayOverrun) return true;
  }
  return false;
}

bool Port::allConsumersLeft() const {
  if (crossesMachines() && isByProducer_) return hasLeft(0);
  return std::ranges::all_of(inboxes_, [](const Inbox& inbox) { return inbox.hasLeft.load(); });
}

bool Port::hasPacket(uint32_t producer, uint32_t consumer) const {
  return queue(producer, consumer).weight > 0;
}

bool Port::isDrained(uint32_t producer, uint32_t consumer) const {
  if (isByProducer_ && homeOf(producer) != consumer) return true;
  return finished_[producer] && !hasPacket(producer, consumer);
}

Packet Port::receive(uint32_t producer, uint32_t consumer, const Context& context) const {
  Queue& packets = queue(producer, consumer);
  Guard guard(inboxes_[consumer].lock, Wait::kPort);
  Packet packet(context, Pin(context.buffer, packets.head));
  packets.head = packet.header().next;
  const uint64_t before = packets.weight.fetch_sub(packet.header().weight);
  const bool wasFull = before >= slack_ && before - packet.header().weight < slack_;
  guard.release();
  if (wasFull || isRemote(producer)) signal(producer).notify();
  return packet;
}

void Port::setAwaited(uint32_t consumer, std::optional<uint32_t> producer) const {
  inboxes_[consumer].awaited = producer ? *producer + 1 : 0;
  if (producer && consumers() > 1 && !crossesMachines()) notifyAll();
}

void Port::leave(uint32_t consumer, const Context& context) const {
  {
    const Guard guard(inboxes_[consumer].lock, Wait::kPort);
    inboxes_[consumer].hasLeft = true;
  }
  for (uint32_t producer = 0; producer < producers_; ++producer) {
    if (isRemote(producer) && isRemote(consumer)) continue;
    while (hasPacket(producer, consumer)) receive(producer, consumer, context);
  }
  if (crossesMachines()) notifyAll();
  if (!isRemote(consumer)) departures_.arrive();
}

void Port::notifyAll() const {
  for (PaddedSignal& padded : signals_) padded.signal.notify();
  if (crossesMachines()) ranks_.doorbell->notify();
}

}  // namespace volcano
