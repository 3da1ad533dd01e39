#include "exchange/exchange.h"

namespace volcano {

Consumer::Consumer(const Context& context, const ExchangePlan& plan, const Port& port,
                   std::unique_ptr<Producer> producer)
    : context_(context),
      port_(port),
      index_(port.indexOf(context)),
      producer_(std::move(producer)),
      channel_(plan.spill ? std::make_unique<SpillChannel>(context, *plan.spill) : nullptr),
      // Otherwise there is no order for the consumers to keep.
      keepsNumbers_((port.producers() == 1 && !port.crossesMachines()) ||
                    plan.partition.partitioning == Partitioning::kInOrder),
      lent_(port.producers()) {}

void Consumer::open() {
  port_.demand();
  if (producer_) producer_->open();
}

Batch Consumer::next(std::optional<uint32_t> from) {
  throwIfCancelled();
  Delivery& delivery = lent_[from.value_or(0)];
  Batch batch = delivery.next(channel_.get());
  if (batch.empty() && receive(from, delivery)) batch = delivery.next(channel_.get());
  if (!keepsNumbers_) batch.sequence = received_++ * context_.members + context_.member;
  return batch;
}

bool Consumer::receive(std::optional<uint32_t> from, Delivery& delivery) {
  Outlook outlook = look(from);
  if (outlook == Outlook::kNothingYet) {
    port_.setAwaited(index_, from);
    const auto canProduce = [&] { return producer_ && producer_->canStep(); };
    while (outlook == Outlook::kNothingYet) {
      if (canProduce()) producer_->step();
      port_.signal(index_).waitUntil(port_.crossesMachines() ? Wait::kNetwork : Wait::kPacket, [&] {
        outlook = look(from);
        return outlook != Outlook::kNothingYet || canProduce();
      });
    }
    port_.setAwaited(index_, std::nullopt);
  }
  if (outlook == Outlook::kEnd) return false;
  delivery.take(port_.receive(turn_, index_, context_));
  return true;
}

Consumer::Outlook Consumer::look(std::optional<uint32_t> from) {
  bool ended = true;
  for (uint32_t step = 0; step < (from ? 1 : port_.producers()); ++step) {
    turn_ = from ? *from : (turn_ + 1) % port_.producers();
    if (port_.hasPacket(turn_, index_)) return Outlook::kPacket;
    ended = ended && port_.isDrained(turn_, index_);
  }
  return ended ? Outlook::kEnd : Outlook::kNothingYet;
}

void Consumer::close() {
  lent_.clear();
  port_.leave(index_, context_);
  if (producer_) producer_->close();
}

}  // namespace volcano
