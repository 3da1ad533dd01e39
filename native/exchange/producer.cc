#include "exchange/producer.h"

namespace volcano {

Producer::Producer(const Context& context, const ExchangePlan& plan, const Port& port,
                   std::unique_ptr<Iterator> input)
    : context_(context),
      plan_(plan),
      port_(port),
      input_(std::move(input)),
      partitioner_(plan.partition, context.buffer.memory(), context.member, port.consumers()),
      outboxes_(port.consumers()),
      keepsClustersWhole_(plan.partition.partitioning == Partitioning::kClusters) {}

void Producer::run() {
  open();
  close();
}

void Producer::step() {
  if (batch_.empty()) {
    if (!port_.allConsumersLeft()) batch_ = input_->next();
    if (batch_.empty()) return finish();
  }
  size_t done = 0;
  for (bool sent = false; !sent && done < batch_.records.size(); ++done) {
    const Record& record = batch_.records[done];
    if (plan_.partition.partitioning != Partitioning::kBroadcast) {
      sent = add(partitioner_.consumerOf(record), record);
      continue;
    }
    for (uint32_t consumer = 0; consumer < outboxes_.size(); ++consumer) {
      sent |= add(consumer, record);
    }
  }
  batch_.records = batch_.records.subspan(done);
  if (batch_.empty()) endBatch();
}

bool Producer::add(uint32_t consumer, const Record& record) {
  Packet& packet = outboxes_[consumer].packet;
  if (!packet) packet = Packet(context_, plan_.packetRecords);
  packet.add(record);
  if (packet.header().count < plan_.packetRecords) return false;
  send(consumer);
  return true;
}

void Producer::endBatch() {
  for (uint32_t consumer = 0; consumer < outboxes_.size(); ++consumer) {
    Outbox& outbox = outboxes_[consumer];
    if (!outbox.packet) continue;
    outbox.pinnedBytes += outbox.packet.pinAdded();
    // A packet that fills slowly must not pin ever more clusters. One that keeps to a single batch
    // also keeps its place in the input's order.
    if (keepsClustersWhole_ || outbox.pinnedBytes > 2 * context_.tuning.clusterBytes) {
      send(consumer);
    }
  }
}

void Producer::send(uint32_t consumer) {
  Outbox& outbox = outboxes_[consumer];
  outbox.packet.pinAdded();
  outbox.packet.header().fillsClusters = keepsClustersWhole_ && batch_.fillsClusters;
  outbox.packet.header().number = packetsSent_++;
  outbox.pinnedBytes = 0;
  port_.send(context_.member, consumer, std::move(outbox.packet));
}

void Producer::finish() {
  for (uint32_t consumer = 0; consumer < outboxes_.size(); ++consumer) {
    if (outboxes_[consumer].packet) send(consumer);
  }
  finished_ = true;
  port_.finish(context_.member);
}

void Producer::close() {
  while (!finished_) {
    port_.signal(context_.member).waitUntil(Wait::kFlowControl, [&] { return canStep(); });
    step();
  }
  port_.awaitConsumers();
  input_->close();
}

}  // namespace volcano
