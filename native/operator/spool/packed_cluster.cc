#include "operator/spool/packed_cluster.h"

#include "record/row.h"

namespace volcano {

PackedCluster::Sealed PackedCluster::finish() {
  ClusterHeader& header = headerOf(pin_.data());
  header = {};
  header.kind = ClusterKind::kSpill;
  header.count = std::exchange(count_, 0);
  room_ = 0;
  const uint64_t usedBytes = roundUp(cursor_ - pin_.data());
  return {std::move(pin_), usedBytes};
}

size_t PackedCluster::addWhatFits(const char* memory, std::span<const Record> records) {
  // In locals, for a store of bytes could change any member.
  char* at = cursor_;
  const char* const end = at + room_;
  size_t count = 0;
  for (const Record record : records) {
    if (mostBytesOf(record) > static_cast<uint64_t>(end - at)) break;
    const uint64_t bytes = uint64_t{record.keyLength} + record.length;
    at = putLength(putLength(at, record.length), record.keyLength);
    __builtin_prefetch(at + kPrefetchBytes, 1);
    copyLoosely(at, memory + record.offset - record.keyLength, bytes);
    at += bytes;
    ++count;
  }
  cursor_ = at;
  room_ = end - at;
  count_ += count;
  return count;
}

Batches PackedCluster::unpack(const char* memory, const Pin& cluster) {
  const auto takeLength = [](const char*& at) -> uint64_t {
    const auto length = static_cast<uint8_t>(*at++);
    return length < kLongLength ? length : loadAs<uint32_t>(std::exchange(at, at + 4));
  };
  std::array<Record, kBatchRecords> records;
  const char* next = cluster.data() + sizeof(ClusterHeader);
  for (size_t left = headerOf(cluster.data()).count; left > 0;) {
    const std::span<Record> some = std::span(records).first(std::min(left, kBatchRecords));
    const char* at = next;
    for (Record& record : some) {
      __builtin_prefetch(at + kPrefetchBytes);
      const uint64_t length = takeLength(at);
      const uint64_t keyLength = takeLength(at);
      record = makeRecord(at + keyLength - memory, cluster.frame(), length, keyLength);
      at += keyLength + length;
    }
    next = at;
    left -= some.size();
    const Batch batch{some, 0, true};
    co_yield batch;
  }
}

SpilledCluster SpillChannel::write(PackedCluster::Sealed cluster) {
  try {
    uint64_t count = 1;
    const SpilledCluster spilled{space_.take(cluster.usedBytes, count), cluster.usedBytes};
    context_.progress.spilledBytes += spilled.bytes;
    Recorder::current()->activity().spilledBytes += spilled.bytes;
    writes_.makeRoom();
    writes_.add(context_.daemons.submit(
        Wait::kWrite, std::move(cluster.pin),
        [device = space_.device(spilled.place.stripe), spilled](Pin& pin) {
          blockingOn(Wait::kWrite, [&] {
            device->write(spilled.place.position, std::span(pin.data(), spilled.bytes));
          });
          pin.release();
        }));
    return spilled;
  } catch (const Error& error) {
    throw space_.explain(error);
  }
}

void SpillChannel::drain() {
  try {
    writes_.drain();
  } catch (const Error& error) {
    throw space_.explain(error);
  }
}

Transfer SpillChannel::read(const SpilledCluster& cluster) const {
  const auto load = [device = space_.device(cluster.place.stripe), cluster](Pin& pin) {
    const uint64_t position = cluster.place.position;
    const std::span bytes(pin.data(), cluster.bytes);
    const size_t count = blockingOn(Wait::kRead, [&] { return device->read(position, bytes); });
    require(count == bytes.size(), "a spill file holds what was written to it");
    verifySpill(*device, position, bytes);
  };
  return context_.daemons.submit(Wait::kRead, context_.buffer.fixVirtual(cluster.bytes), load);
}

}  // namespace volcano
