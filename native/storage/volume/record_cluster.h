// The records in one cluster of a file or node of a tree.
//
// Records lie in slot order from the header on, without gaps. From the cluster's end, backwards,
// lies a bit for each fixed-length record, or for each variable-length one the 32-bit offset of its
// end. The bit, or the offset's top bit, marks a deleted record, whose slot stays so that the RIDs
// of the others do. Everything between is zero.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <string_view>

#include "os/page.h"
#include "storage/seal.h"

namespace volcano {

inline constexpr int kSlotBits = 22;
inline constexpr uint32_t kMaxSlots = uint32_t{1} << kSlotBits;

// A view; the caller keeps the cluster pinned.
class RecordCluster {
 public:
  RecordCluster() = default;
  // `recordSize` is 0 for variable lengths.
  RecordCluster(std::span<char> cluster, uint32_t recordSize)
      : data_(cluster.data()), bytes_(cluster.size()), recordSize_(recordSize) {}

  // The size of a cluster that holds this many records of this total length.
  static uint64_t bytesFor(uint32_t recordSize, uint64_t slots, uint64_t recordBytes) {
    return sizeof(ClusterHeader) + recordBytes + (recordSize ? divideUp(slots, 8) : 4 * slots);
  }

  ClusterHeader& header() const { return headerOf(data_); }
  uint32_t slots() const { return header().count; }
  uint64_t size() const { return bytes_; }
  uint64_t recordBytes() const { return startOf(slots()) - sizeof(ClusterHeader); }
  uint64_t usedBytes() const { return bytesFor(recordSize_, slots(), recordBytes()); }
  // With one more slot, which may be more than any cluster can be.
  uint64_t usedBytesWith(uint64_t length) const {
    if (slots() == kMaxSlots) return UINT64_MAX;
    return bytesFor(recordSize_, slots() + 1, recordBytes() + length);
  }

  bool isLive(uint32_t slot) const {
    return recordSize_ ? (bitmapByte(slot) >> slot % 8 & 1) == 0 : (endWord(slot) & kDeleted) == 0;
  }
  std::string_view at(uint32_t slot) const {
    const uint64_t start = startOf(slot);
    return {data_ + start, startOf(slot + 1) - start};
  }
  std::optional<uint32_t> firstDeleted() const;

  // Makes it empty. The space between its records is left for `clearGap`.
  void begin(ClusterKind kind, uint8_t level) const { header() = {0, kind, level, 0, 0, 0, 0, 0}; }
  void clearGap() const;
  // Copies it, gap cleared, to a cluster of another size that can hold it.
  void copyTo(const RecordCluster& other) const;

  // The changes below need room, which the caller has checked.
  void append(std::string_view record) const { std::ranges::copy(record, extend(record.size())); }
  // Adds a record whose bytes the caller then writes.
  char* extend(uint64_t length) const {
    const uint32_t slot = slots();
    const uint64_t start = startOf(slot);
    if (recordSize_ == 0) {
      endWord(slot) = static_cast<uint32_t>(start + length);
    } else if (slot % 8 == 0) {
      bitmapByte(slot) = 0;
    }
    ++header().count;
    return data_ + start;
  }
  // Also brings a deleted record's slot back to life.
  void replace(uint32_t slot, std::string_view record) const;
  void markDeleted(uint32_t slot) const;
  // These two renumber the slots after, so they are for a tree's variable-length entries.
  void insertSlot(uint32_t slot, std::string_view record) const;
  void eraseSlot(uint32_t slot) const;

  // What would make the accessors above leave the cluster, or null.
  const char* flaw() const;

 private:
  static constexpr uint32_t kDeleted = uint32_t{1} << 31;

  uint8_t& bitmapByte(uint32_t slot) const {
    return reinterpret_cast<uint8_t*>(data_)[bytes_ - 1 - slot / 8];
  }
  uint32_t& endWord(uint32_t slot) const {
    return reinterpret_cast<uint32_t*>(data_ + bytes_)[-1 - static_cast<ptrdiff_t>(slot)];
  }
  uint64_t startOf(uint32_t slot) const {
    if (recordSize_ || slot == 0) return sizeof(ClusterHeader) + uint64_t{slot} * recordSize_;
    return endWord(slot - 1) & ~kDeleted;
  }
  uint64_t tailBytes() const { return usedBytes() - startOf(slots()); }
  void resize(uint32_t slot, uint64_t length) const;

  char* data_ = nullptr;
  uint64_t bytes_ = 0;
  uint32_t recordSize_ = 0;
};

}  // namespace volcano
