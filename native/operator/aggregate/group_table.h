// A hash table of groups, each a copy of a row with its key, within a limit on memory. It grows as
// groups arrive.
#pragma once

#include "operator/batches.h"
#include "record/combiner.h"
#include "record/hash.h"

namespace volcano {

class GroupTable {
 public:
  GroupTable(const Context& context, const Combiner& combiner, uint64_t limitBytes, uint64_t seed);

  // Folds each row into its group. What the table has no room for goes to `refused`, and the count
  // of those is returned: rows, and groups that have outgrown it. Once it has refused a key it
  // refuses that key for ever, so a group is either all here or all elsewhere. They are lent until
  // the next call. The first group is never refused.
  size_t add(std::span<const Record> rows, Record* refused);

  uint64_t groups() const { return groups_; }
  // Delivers the groups and frees their memory as it goes. The table is of no use afterwards.
  Batches drain();

 private:
  // In front of each group's key. Its row follows that.
  struct Header {
    uint32_t keyLength;
    uint32_t length;
    // For the row; the top bit is set once the group has moved or left.
    uint32_t room;
  };
  static constexpr uint32_t kGone = uint32_t{1} << 31;
  static constexpr uint64_t kAlignment = alignof(Header);

  // A slot is 0, or the top bits of a hash and then where its group lies. Its place follows from
  // those bits, so the table can grow without reading a key.
  static constexpr int kPlaceBits = kOffsetBits - 2;
  static constexpr uint64_t kPlaceMask = (uint64_t{1} << kPlaceBits) - 1;
  static constexpr uint64_t kLeastSlots = 512;
  static constexpr uint64_t kMostSlots = uint64_t{1} << (64 - kPlaceBits);

  struct Chunk {
    Pin pin;
    uint64_t used;
  };

  static uint64_t entryBytes(uint64_t keyLength, uint64_t room) {
    return roundUp(sizeof(Header) + keyLength + room, kAlignment);
  }
  static char* rowOf(Header* group) {
    return reinterpret_cast<char*>(group + 1) + group->keyLength;
  }
  // Places count from 1. An empty slot gives an address that may only be prefetched.
  Header* groupAt(uint64_t slot) const {
    return reinterpret_cast<Header*>(memory_ - kAlignment + (slot & kPlaceMask) * kAlignment);
  }
  uint64_t homeOf(uint64_t hash) const { return scaleHash((hash & ~kPlaceMask) >> 32, capacity_); }

  size_t addSome(std::span<const Record> rows, Record* refused);
  // The slot that has the key, or the empty one where it belongs.
  uint64_t& locate(uint64_t hash, Key key) const;
  void makeSlotsFor(uint64_t groups);
  // Points the slot to a new copy, unless there is no room.
  bool place(uint64_t& slot, uint64_t hash, Key key, std::string_view row, uint64_t room,
             bool insists);
  // Returns the group if it had to leave.
  std::optional<Record> foldResizing(uint64_t& slot, std::string_view row);

  BufferManager& buffer_;
  char* memory_;
  const Combiner& combiner_;
  uint64_t limitBytes_;
  uint64_t chunkBytes_;
  uint64_t seed_;
  Pin slotsPin_;
  uint64_t* slots_ = nullptr;
  uint64_t capacity_ = 0;
  // Slots in use, and groups that have not left.
  uint64_t keys_ = 0;
  uint64_t groups_ = 0;
  std::vector<Chunk> chunks_;
  uint64_t allChunkBytes_ = 0;
  bool isFull_ = false;
  std::string scratch_;
  std::vector<Pin> evicted_;
};

}  // namespace volcano
