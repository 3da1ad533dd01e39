// Exchange: the consumer's side, which looks like any other iterator to the operator above it.
//
// Its producers either have threads of their own, or it is an interchange: each consumer is also a
// producer, and runs the operators below whenever it has no packet to deliver.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "exchange/producer.h"

namespace volcano {

class Consumer {
 public:
  // `producer` is this member's own in an interchange, and otherwise null.
  Consumer(const Context& context, const ExchangePlan& plan, const Port& port,
           std::unique_ptr<Producer> producer);

  uint32_t producers() const { return port_.producers(); }
  void open();
  // The next packet from that producer, or from any.
  Batch next(std::optional<uint32_t> from);
  void close();

 private:
  enum class Outlook { kPacket, kEnd, kNothingYet };

  // Takes a packet unless the stream has ended.
  bool receive(std::optional<uint32_t> from, Delivery& delivery);
  // With kPacket, `turn_` is its producer.
  Outlook look(std::optional<uint32_t> from);

  const Context& context_;
  const Port& port_;
  uint32_t index_;
  std::unique_ptr<Producer> producer_;
  std::unique_ptr<SpillChannel> channel_;
  bool keepsNumbers_;
  // For each stream.
  std::vector<Delivery> lent_;
  uint32_t turn_ = 0;
  uint64_t received_ = 0;
};

// All producers' records in one stream, as they arrive.
class Exchange : public Iterator {
 public:
  explicit Exchange(Consumer consumer) : consumer_(std::move(consumer)) {}
  void open() override { consumer_.open(); }
  Batch next() override { return consumer_.next(std::nullopt); }
  void close() override { consumer_.close(); }

 private:
  Consumer consumer_;
};

// A stream for each producer, in the order that it made them.
class ExchangeStreams : public Streams {
 public:
  explicit ExchangeStreams(Consumer consumer) : consumer_(std::move(consumer)) {}
  size_t open() override {
    consumer_.open();
    return consumer_.producers();
  }
  Batch next(size_t stream) override { return consumer_.next(static_cast<uint32_t>(stream)); }
  void close() override { consumer_.close(); }

 private:
  Consumer consumer_;
};

}  // namespace volcano
