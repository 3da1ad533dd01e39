// Records with their attached keys, packed into a cluster that can go to the spill space and come
// back. It lives no longer than its job, so the format has no version.
//
// A cluster is a ClusterHeader, and then for each record its length, its key's length, its key and
// its bytes. A length takes one byte, or that byte is 255 and four more follow.
#pragma once

#include "operator/batches.h"
#include "record/hash.h"
#include "storage/seal.h"
#include "storage/spill_space.h"

namespace volcano {

class PackedCluster {
 public:
  static constexpr uint64_t kOverhead = sizeof(ClusterHeader) + kLooseBytes;
  static uint64_t mostBytesOf(const Record& record) {
    return uint64_t{record.keyLength} + record.length + 12;
  }

  PackedCluster() = default;
  PackedCluster(BufferManager& buffer, uint64_t bytes)
      : pin_(buffer.fixVirtual(bytes)),
        cursor_(pin_.data() + sizeof(ClusterHeader)),
        room_(pin_.size() - kOverhead) {}

  bool empty() const { return count_ == 0; }
  uint64_t bytes() const { return pin_ ? pin_.size() : 0; }
  bool hasRoomFor(const Record& record) const { return mostBytesOf(record) <= room_; }

  // Requires room.
  void add(const char* memory, const Record& record) {
    append(putLength(putLength(cursor_, record.length), record.keyLength), memory, record);
  }

  // Returns how many of them there was room for.
  size_t addWhatFits(const char* memory, std::span<const Record> records);

  // How many of these there is room for.
  size_t countFitting(std::span<const Record> records) const {
    size_t count = 0;
    for (uint64_t bytes = 0; count < records.size(); ++count) {
      bytes += mostBytesOf(records[count]);
      if (bytes > room_) break;
    }
    return count;
  }

  // The tag is packed as the start of the key, from which the reader takes it off again.
  void addTagged(const char* memory, const Record& record, uint16_t tag) {
    char* const at = putLength(putLength(cursor_, record.length), record.keyLength + sizeof tag);
    std::memcpy(at, &tag, sizeof tag);
    append(at + sizeof tag, memory, record);
  }
  static uint16_t takeTag(const char* memory, Record& record) {
    uint16_t tag = 0;
    std::memcpy(&tag, memory + record.offset - record.keyLength, sizeof tag);
    record.keyLength -= sizeof tag;
    return tag;
  }

  struct Sealed {
    Pin pin;
    // Whole pages.
    uint64_t usedBytes;
  };
  // Leaves this one without a cluster.
  Sealed finish();

  // The records of a cluster that `finish` gave, which stays pinned meanwhile.
  static Batches unpack(const char* memory, const Pin& cluster);

 private:
  static constexpr uint8_t kLongLength = 255;
  // The cluster was last used by another processor as a rule.
  static constexpr size_t kPrefetchBytes = 1024;

  static char* putLength(char* at, uint32_t length) {
    *at = static_cast<char>(std::min<uint32_t>(length, kLongLength));
    if (length < kLongLength) return at + 1;
    std::memcpy(at + 1, &length, sizeof length);
    return at + 1 + sizeof length;
  }

  void append(char* at, const char* memory, const Record& record) {
    const uint64_t bytes = uint64_t{record.keyLength} + record.length;
    copyLoosely(at, memory + record.offset - record.keyLength, bytes);
    room_ -= at + bytes - cursor_;
    cursor_ = at + bytes;
    ++count_;
  }

  Pin pin_;
  char* cursor_ = nullptr;
  uint64_t room_ = 0;
  uint32_t count_ = 0;
};

struct SpilledCluster {
  SpillSpace::Place place;
  uint64_t bytes;
};

// One operator's way to the spill space.
class SpillChannel {
 public:
  SpillChannel(const Context& context, SpillSpace& space)
      : context_(context), space_(space), writes_(context.tuning.writeBehind) {}

  const Context& context() const { return context_; }
  // The cluster can be read after `drain`.
  SpilledCluster write(PackedCluster::Sealed cluster);
  void drain();
  Transfer read(const SpilledCluster& cluster) const;
  // No write to it is under way.
  void free(const SpilledCluster& cluster) const { space_.give(cluster.place, cluster.bytes); }

 private:
  const Context& context_;
  SpillSpace& space_;
  WriteQueue writes_;
};

}  // namespace volcano
