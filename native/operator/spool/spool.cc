#include "operator/spool/spool.h"

#include <deque>

namespace volcano {

void Spool::beginCluster(const Record& record) {
  finish();
  const uint64_t needed = PackedCluster::mostBytesOf(record) + PackedCluster::kOverhead;
  open_ = PackedCluster(channel_->context().buffer, roundUp(std::max(clusterBytes_, needed)));
  residentBytes_ += open_.bytes();
}

void Spool::finish() {
  if (open_.empty()) return;
  resident_.push_back(open_.finish());
  bytes_ += resident_.back().usedBytes;
  if (isSpilled_) spill();
}

void Spool::spill() {
  isSpilled_ = true;
  for (PackedCluster::Sealed& cluster : resident_) {
    residentBytes_ -= cluster.pin.size();
    spilled_.push_back(channel_->write(std::move(cluster)));
  }
  resident_.clear();
}

Batches Spool::read(size_t clusters) {
  for (const PackedCluster::Sealed& cluster : resident_) {
    for (const Batch& batch : PackedCluster::unpack(memory_, cluster.pin)) co_yield batch;
  }
  if (spilled_.empty()) co_return;
  channel_->drain();
  const size_t depth = channel_->context().tuning.readAhead == 0 ? 1 : clusters;
  std::deque<Transfer> reads;
  for (size_t next = 0; next < spilled_.size() || !reads.empty();) {
    while (next < spilled_.size() && reads.size() < depth) {
      reads.push_back(channel_->read(spilled_[next++]));
    }
    const Pin cluster = reads.front().finish();
    reads.pop_front();
    for (const Batch& batch : PackedCluster::unpack(memory_, cluster)) co_yield batch;
  }
}

void Spool::clear() {
  if (!spilled_.empty()) channel_->drain();
  for (const SpilledCluster& cluster : spilled_) channel_->free(cluster);
  *this = Spool(*channel_, clusterBytes_);
}

std::vector<Spool> makePartitions(SpillChannel& channel, const OverflowPlan& plan) {
  std::vector<Spool> partitions;
  partitions.reserve(plan.fanOut);
  while (partitions.size() < plan.fanOut) partitions.emplace_back(channel, plan.clusterBytes);
  return partitions;
}

}  // namespace volcano
