#include "operator/spool.h"

#include <cstring>

#include "storage/seal.h"

namespace volcano {
namespace {

// Before each record's key and bytes.
struct SpooledLengths {
  uint32_t key;
  uint32_t record;
};

Verifier spillVerifier(const Device& device, uint64_t position) {
  if (device.stamp() == 0) return {};
  return [&device, position](std::span<char> bytes) {
    const char* const flaw = flawInSeal(bytes, ClusterKind::kSpill, position, device.stamp());
    const std::string what = "the spill cluster at byte " + std::to_string(position);
    if (flaw) throw damage(device.file().name(), what, flaw);
  };
}

}  // namespace

void Spool::open() {
  const std::unique_ptr<Iterator> input = makeInput_(context_);
  WriteQueue writes(context_.tuning.writeBehind);
  input->open();
  try {
    for (Batch batch = input->next(); !batch.empty(); batch = input->next()) {
      for (const Record& record : batch.records) append(record, writes);
    }
    endCluster(writes);
    writes.drain();
  } catch (const Error& error) {
    throw spill_.explain(error);
  }
  input->close();
  ++context_.progress.spilledRuns;
  ++context_.progress.intermediateMerges;
}

void Spool::append(const Record& record, WriteQueue& writes) {
  const SpooledLengths lengths{record.keyLength, record.length};
  const uint64_t stored = uint64_t{lengths.key} + lengths.record;
  if (!cluster_ || at_ + sizeof lengths + stored > cluster_.size()) {
    endCluster(writes);
    at_ = sizeof(ClusterHeader);
    const uint64_t bytes =
        std::max(context_.tuning.clusterBytes, roundUp(at_ + sizeof lengths + stored));
    uint64_t count = 1;
    const SpillSpace::Place place = spill_.take(bytes, count);
    clusters_.push_back({place, bytes, 0});
    cluster_ = context_.buffer.fixUnread(*spill_.device(place.stripe), place.position, bytes);
    headerOf(cluster_.data()) = {};
    headerOf(cluster_.data()).kind = ClusterKind::kSpill;
  }
  char* const out = cluster_.data() + at_;
  std::memcpy(out, &lengths, sizeof lengths);
  std::memcpy(out + sizeof lengths, context_.buffer.memory() + record.offset - lengths.key, stored);
  at_ += sizeof lengths + stored;
  ++clusters_.back().records;
}

void Spool::endCluster(WriteQueue& writes) {
  if (!cluster_) return;
  context_.progress.spilledBytes += cluster_.size();
  Recorder::current()->activity().spilledBytes += cluster_.size();
  writes.makeRoom();
  writes.add(context_.daemons.writeBehind(spill_.device(clusters_.back().place.stripe),
                                          std::move(cluster_)));
}

void Spool::readCluster() {
  const Cluster& cluster = clusters_.front();
  Device& device = *spill_.device(cluster.place.stripe);
  const uint64_t position = cluster.place.position;
  cluster_ = context_.buffer.fix(device, position, cluster.bytes, spillVerifier(device, position));
  require(cluster_.filled() == cluster.bytes, "the spill holds what was written to it");
  at_ = sizeof(ClusterHeader);
}

Batch Spool::next() {
  throwIfCancelled();
  if (cluster_ && clusters_.front().records == 0) {
    cluster_.release();
    spill_.give(clusters_.front().place, clusters_.front().bytes);
    clusters_.pop_front();
  }
  if (clusters_.empty()) return {};
  if (!cluster_) readCluster();
  records_.resize(std::min(clusters_.front().records, kBatchRecords));
  clusters_.front().records -= records_.size();
  for (Record& record : records_) {
    SpooledLengths lengths{};
    std::memcpy(&lengths, cluster_.data() + at_, sizeof lengths);
    at_ += sizeof lengths + lengths.key;
    record = makeRecord(cluster_.offset() + at_, cluster_.frame(), lengths.record, lengths.key);
    at_ += lengths.record;
  }
  return {records_, sequence_++};
}

}  // namespace volcano
