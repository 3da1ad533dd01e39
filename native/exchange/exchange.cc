#include "exchange/exchange.h"

namespace volcano {

void Consumer::open() {
  if (producer_) producer_->open();
}

Batch Consumer::next(std::optional<uint32_t> from) {
  throwIfCancelled();
  Packet& packet = lent_[from.value_or(0)];
  packet.release();

  Outlook outlook = look(from);
  if (outlook == Outlook::kNothingYet) {
    port_.setAwaited(context_.member, from);
    const auto canProduce = [&] { return producer_ && producer_->canStep(); };
    while (outlook == Outlook::kNothingYet) {
      if (canProduce()) producer_->step();
      port_.signal(context_.member).waitUntil(Wait::kPacket, [&] {
        outlook = look(from);
        return outlook != Outlook::kNothingYet || canProduce();
      });
    }
    port_.setAwaited(context_.member, std::nullopt);
  }
  if (outlook == Outlook::kEnd) return {};

  packet = port_.receive(turn_, context_);
  // Only a single producer has an order for its consumers to keep.
  const uint64_t sequence = port_.producers() == 1
                                ? packet.header().number
                                : received_++ * context_.members + context_.member;
  return {packet.records(), sequence, packet.header().fillsClusters};
}

Consumer::Outlook Consumer::look(std::optional<uint32_t> from) {
  bool ended = true;
  for (uint32_t step = 0; step < (from ? 1 : port_.producers()); ++step) {
    turn_ = from ? *from : (turn_ + 1) % port_.producers();
    if (port_.hasPacket(turn_, context_.member)) return Outlook::kPacket;
    ended = ended && port_.isDrained(turn_, context_.member);
  }
  return ended ? Outlook::kEnd : Outlook::kNothingYet;
}

void Consumer::close() {
  lent_.clear();
  port_.leave(context_);
  if (producer_) producer_->close();
}

}  // namespace volcano
