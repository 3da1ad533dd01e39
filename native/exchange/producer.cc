#include "exchange/producer.h"

namespace volcano {

Producer::Producer(const Context& context, const ExchangePlan& plan, const Port& port,
                   std::unique_ptr<Iterator> input)
    : context_(context),
      plan_(plan),
      port_(port),
      index_(port.indexOf(context)),
      input_(std::move(input)),
      partitioner_(plan.partition, context.buffer.memory(), port.homeOf(index_), port.consumers()),
      outboxes_(port.consumers()),
      keepsClustersWhole_(plan.partition.partitioning == Partitioning::kClusters),
      keepsSequence_(plan.partition.partitioning == Partitioning::kInOrder) {
  if (plan.spill) channel_.emplace(context, *plan.spill);
}

bool Producer::canStep() {
  if (finished_) return false;
  if (credit_ > 0 || !port_.mustPause(index_)) return true;
  if (!watch_.isDeadlocked()) return false;
  // Doubling keeps the time lost to deadlocks logarithmic in what must be buffered.
  credit_ = std::exchange(nextCredit_, 2 * nextCredit_);
  return true;
}

void Producer::run() {
  open();
  close();
}

void Producer::step() {
  if (!hasShares_) {
    if (batch_.empty() && !port_.allConsumersLeft()) batch_ = input_->next();
    if (batch_.empty()) return finish();
    const size_t count = std::min<size_t>(batch_.records.size(), plan_.packetRecords);
    partitioner_.divide(batch_.records.first(count));
    batch_.records = batch_.records.subspan(count);
  }
  hasShares_ = false;
  for (uint32_t consumer = 0; consumer < outboxes_.size(); ++consumer) {
    std::span<const Record>& share = partitioner_.shareOf(consumer);
    if (share.empty()) continue;
    port_.isRemote(consumer) ? pack(consumer, share) : add(consumer, share);
    hasShares_ |= !share.empty();
  }
  if (!hasShares_ && batch_.empty()) endBatch();
}

void Producer::add(uint32_t consumer, std::span<const Record>& share) {
  Packet& packet = outboxes_[consumer].packet;
  if (!packet) packet = Packet(context_, plan_.packetRecords);
  const size_t count = std::min<size_t>(share.size(), plan_.packetRecords - packet.header().count);
  packet.add(share.first(count));
  share = share.subspan(count);
  if (packet.header().count == plan_.packetRecords) send(consumer);
}

void Producer::pack(uint32_t consumer, std::span<const Record>& share) {
  PackedCluster& parcel = outboxes_[consumer].parcel;
  if (!parcel.hasRoomFor(share.front())) {
    sendParcel(consumer);
    parcel = newParcel(context_.buffer, plan_.parcelBytes, share.front());
  }
  share = share.subspan(parcel.addWhatFits(context_.buffer.memory(), share));
}

void Producer::endBatch() {
  for (uint32_t consumer = 0; consumer < outboxes_.size(); ++consumer) {
    Outbox& outbox = outboxes_[consumer];
    if (!outbox.spilled.empty() && !port_.isOverrun(index_, consumer)) sendStub(consumer);
    if (keepsSequence_) sendParcel(consumer);
    if (!outbox.packet) continue;
    outbox.pinnedBytes += outbox.packet.pinAdded();
    // A packet that fills slowly must not pin ever more clusters. One that keeps to a single batch
    // also keeps its place in the input's order.
    if (keepsClustersWhole_ || keepsSequence_ ||
        outbox.pinnedBytes > 2 * context_.tuning.clusterBytes) {
      send(consumer);
    }
  }
}

void Producer::send(uint32_t consumer) {
  Outbox& outbox = outboxes_[consumer];
  outbox.packet.pinAdded();
  Packet::Header& header = outbox.packet.header();
  header.fillsClusters = (keepsClustersWhole_ || keepsSequence_) && batch_.fillsClusters;
  header.number = keepsSequence_ ? batch_.sequence : packetsSent_++;
  header.weight = weigh(outbox.packet);
  outbox.pinnedBytes = 0;
  dispatch(consumer, std::move(outbox.packet));
}

void Producer::sendParcel(uint32_t consumer) {
  PackedCluster& parcel = outboxes_[consumer].parcel;
  if (!parcel.empty()) dispatch(consumer, wrap(context_, parcel, batch_.sequence));
}

void Producer::dispatch(uint32_t consumer, Packet packet) {
  credit_ -= credit_ > 0 ? 1 : 0;
  if (channel_ && port_.isOverrun(index_, consumer)) {
    std::vector<SpilledPacket>& spilled = outboxes_[consumer].spilled;
    spilled.push_back(spillPacket(*channel_, packet));
    if (spilled.size() == kPacketsPerStub) sendStub(consumer);
    return;
  }
  sendStub(consumer);
  port_.send(index_, consumer, std::move(packet));
}

void Producer::sendStub(uint32_t consumer) {
  std::vector<SpilledPacket>& spilled = outboxes_[consumer].spilled;
  if (!channel_ || spilled.empty()) return;
  port_.send(index_, consumer, makeStub(*channel_, spilled));
  spilled.clear();
}

// A consumer that keeps the order takes a whole piece of the input from one producer while the
// others go on with theirs, however many packets that is. So those are weighed in pages.
uint32_t Producer::weigh(const Packet& packet) {
  if (!keepsSequence_ || port_.crossesMachines()) return 1;
  uint64_t bytes = plan_.packetRecords * sizeof(Record);
  forEachCluster(packet.records(), [&](uint32_t frame, uint32_t) {
    if (std::exchange(lastFrame_, frame) != frame) bytes += context_.buffer.frame(frame).bytes;
  });
  return divideUp(bytes, kPageBytes);
}

void Producer::finish() {
  for (uint32_t consumer = 0; consumer < outboxes_.size(); ++consumer) {
    if (outboxes_[consumer].packet) send(consumer);
    sendParcel(consumer);
    sendStub(consumer);
  }
  finished_ = true;
  port_.finish(index_);
}

void Producer::close() {
  while (!finished_) {
    port_.signal(index_).waitUntil(
        port_.crossesMachines() ? Wait::kNetworkRoom : Wait::kFlowControl,
        [&] { return canStep(); });
    step();
  }
  port_.awaitConsumers();
  input_->close();
}

}  // namespace volcano
