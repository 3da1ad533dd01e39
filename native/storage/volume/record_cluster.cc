#include "storage/volume/record_cluster.h"

#include <algorithm>

namespace volcano {

std::optional<uint32_t> RecordCluster::firstDeleted() const {
  for (uint32_t slot = 0; header().deleted > 0 && slot < slots(); ++slot) {
    if (!isLive(slot)) return slot;
  }
  return std::nullopt;
}

void RecordCluster::clearGap() const {
  std::memset(data_ + startOf(slots()), 0, bytes_ - usedBytes());
}

void RecordCluster::copyTo(const RecordCluster& other) const {
  const uint64_t tail = tailBytes();
  std::memcpy(other.data_, data_, startOf(slots()));
  std::memcpy(other.data_ + other.bytes_ - tail, data_ + bytes_ - tail, tail);
  other.clearGap();
}

void RecordCluster::resize(uint32_t slot, uint64_t length) const {
  if (recordSize_) return;
  const uint64_t oldEnd = startOf(slot + 1);
  const uint64_t newEnd = startOf(slot) + length;
  const uint64_t rest = startOf(slots()) - oldEnd;
  if (newEnd == oldEnd) return;
  std::memmove(data_ + newEnd, data_ + oldEnd, rest);
  if (newEnd < oldEnd) std::memset(data_ + newEnd + rest, 0, oldEnd - newEnd);
  const auto shift = static_cast<uint32_t>(newEnd - oldEnd);
  for (uint32_t& end : std::span(&endWord(slots() - 1), slots() - slot)) end += shift;
}

void RecordCluster::replace(uint32_t slot, std::string_view record) const {
  if (!isLive(slot)) --header().deleted;
  if (recordSize_) {
    bitmapByte(slot) &= ~(1U << slot % 8);
  } else {
    endWord(slot) &= ~kDeleted;
  }
  resize(slot, record.size());
  std::ranges::copy(record, data_ + startOf(slot));
}

void RecordCluster::markDeleted(uint32_t slot) const {
  ++header().deleted;
  if (recordSize_) {
    std::memset(data_ + startOf(slot), 0, recordSize_);
    bitmapByte(slot) |= 1U << slot % 8;
  } else {
    resize(slot, 0);
    endWord(slot) |= kDeleted;
  }
}

void RecordCluster::insertSlot(uint32_t slot, std::string_view record) const {
  std::memmove(&endWord(slots()), &endWord(slots()) + 1, sizeof(uint32_t) * (slots() - slot));
  endWord(slot) = static_cast<uint32_t>(startOf(slot));
  ++header().count;
  replace(slot, record);
}

void RecordCluster::eraseSlot(uint32_t slot) const {
  resize(slot, 0);
  const uint32_t last = --header().count;
  std::memmove(&endWord(last) + 1, &endWord(last), sizeof(uint32_t) * (last - slot));
  endWord(last) = 0;
}

const char* RecordCluster::flaw() const {
  if (slots() > kMaxSlots ||
      bytesFor(recordSize_, slots(), uint64_t{slots()} * recordSize_) > bytes_) {
    return "it counts more records than it can hold";
  }
  uint32_t deleted = 0;
  if (recordSize_) {
    for (uint32_t slot = 0; slot < slots(); slot += 8) {
      if (bitmapByte(slot) != 0) deleted += __builtin_popcount(bitmapByte(slot));
    }
  } else {
    bool rises = true;
    uint32_t start = sizeof(ClusterHeader);
    for (uint32_t slot = 0; slot < slots(); ++slot) {
      const uint32_t end = endWord(slot) & ~kDeleted;
      rises &= start <= end;
      deleted += endWord(slot) >> 31;
      start = end;
    }
    if (!rises || usedBytes() > bytes_) return "its records overlap";
  }
  return deleted == header().deleted ? nullptr : "it miscounts its deleted records";
}

}  // namespace volcano
