#include "operator/aggregate/group_table.h"

#include "record/gather.h"

namespace volcano {

GroupTable::GroupTable(const Context& context, const Combiner& combiner, uint64_t limitBytes,
                       uint64_t seed)
    : buffer_(context.buffer),
      memory_(context.buffer.memory()),
      combiner_(combiner),
      limitBytes_(limitBytes),
      chunkBytes_(roundUp(std::min(limitBytes / 32 + 1, context.tuning.clusterBytes))),
      seed_(seed) {}

size_t GroupTable::add(std::span<const Record> rows, Record* refused) {
  evicted_.clear();
  // A small table would be left half empty for want of room for a whole batch.
  const size_t most = std::clamp<size_t>(capacity_ / 8, kLeastSlots / 8, kBatchRecords);
  size_t count = 0;
  for (size_t first = 0; first < rows.size(); first += most) {
    count += addSome(rows.subspan(first, std::min(most, rows.size() - first)), refused + count);
  }
  return count;
}

size_t GroupTable::addSome(std::span<const Record> rows, Record* refused) {
  makeSlotsFor(keys_ + rows.size());
  std::array<uint64_t, kBatchRecords> hashes;
  std::array<char*, kBatchRecords> groups;
  std::array<const char*, kBatchRecords> folded;
  size_t folds = 0;
  size_t refusals = 0;
  const bool mayResize = combiner_.mayResize();

  const auto hash = [&](size_t at) {
    hashes[at] = hashBytes(attachedKey(memory_, rows[at]), seed_);
    prefetch(&slots_[homeOf(hashes[at])]);
  };
  const auto approach = [&](size_t at) {
    const uint64_t* slot = &slots_[homeOf(hashes[at])];
    slot += (*slot ^ hashes[at]) > kPlaceMask ? 1 : 0;
    const char* const group = reinterpret_cast<char*>(groupAt(*slot));
    prefetch(group);
    prefetch(group + sizeof(Header) + rows[at].keyLength + rows[at].length - 1);
  };
  const auto settle = [&](size_t at) {
    const Key key = attachedKey(memory_, rows[at]);
    const std::string_view row(memory_ + rows[at].offset, rows[at].length);
    uint64_t& slot = locate(hashes[at], key);
    if (slot == 0) {
      if (!isFull_ && place(slot, hashes[at], key, row, row.size(), groups_ == 0)) {
        ++keys_;
        ++groups_;
      } else {
        refused[refusals++] = rows[at];
      }
    } else if (!mayResize) {
      groups[folds] = rowOf(groupAt(slot));
      folded[folds++] = row.data();
    } else if ((groupAt(slot)->room & kGone) != 0) {
      refused[refusals++] = rows[at];
    } else if (const std::optional<Record> evicted = foldResizing(slot, row)) {
      refused[refusals++] = *evicted;
    }
  };
  inStages(rows.size(), hash, approach, settle);
  combiner_.foldInPlace(std::span(groups).first(folds), folded.data());
  return refusals;
}

inline uint64_t& GroupTable::locate(uint64_t hash, Key key) const {
  for (uint64_t index = homeOf(hash);; index = index + 1 == capacity_ ? 0 : index + 1) {
    uint64_t& slot = slots_[index];
    if (slot == 0) return slot;
    if ((slot ^ hash) > kPlaceMask) continue;
    const Header* const group = groupAt(slot);
    if (sameKey({reinterpret_cast<const char*>(group + 1), group->keyLength}, key)) return slot;
  }
}

// The table is kept at most half full while memory lasts, and is then filled to three quarters.
void GroupTable::makeSlotsFor(uint64_t groups) {
  if (groups * 2 <= capacity_ || isFull_) return;
  const uint64_t capacity = std::max<uint64_t>(2 * capacity_, kLeastSlots);
  const uint64_t bytes = (capacity + 1) * sizeof(uint64_t);
  const uint64_t meanwhile = allChunkBytes_ + capacity_ * sizeof(uint64_t) + bytes;
  if (capacity_ > 0 && (capacity > kMostSlots || meanwhile > limitBytes_)) {
    isFull_ = groups * 4 > capacity_ * 3;
    return;
  }
  const Pin old = std::exchange(slotsPin_, buffer_.fixVirtual(bytes));
  const std::span<const uint64_t> oldSlots(slots_, std::exchange(capacity_, capacity));
  slots_ = reinterpret_cast<uint64_t*>(slotsPin_.data());
  std::memset(slots_, 0, bytes);
  for (const uint64_t slot : oldSlots) {
    if (slot == 0) continue;
    uint64_t index = homeOf(slot);
    while (slots_[index] != 0) index = index + 1 == capacity_ ? 0 : index + 1;
    slots_[index] = slot;
  }
}

bool GroupTable::place(uint64_t& slot, uint64_t hash, Key key, std::string_view row, uint64_t room,
                       bool insists) {
  const uint64_t bytes = entryBytes(key.size(), room);
  if (chunks_.empty() || chunks_.back().used + bytes > chunks_.back().pin.size()) {
    const uint64_t chunkBytes = roundUp(std::max(bytes, chunkBytes_));
    if (!insists && allChunkBytes_ + chunkBytes + slotsPin_.size() > limitBytes_) {
      isFull_ = true;
      return false;
    }
    chunks_.push_back({buffer_.fixVirtual(chunkBytes), 0});
    allChunkBytes_ += chunkBytes;
  }
  Chunk& chunk = chunks_.back();
  const uint64_t offset = chunk.pin.offset() + std::exchange(chunk.used, chunk.used + bytes);
  auto* const group = reinterpret_cast<Header*>(memory_ + offset);
  *group = {static_cast<uint32_t>(key.size()), static_cast<uint32_t>(row.size()),
            static_cast<uint32_t>(room)};
  std::ranges::copy(row, std::ranges::copy(key, reinterpret_cast<char*>(group + 1)).out);
  slot = (hash & ~kPlaceMask) | (offset / kAlignment + 1);
  return true;
}

std::optional<Record> GroupTable::foldResizing(uint64_t& slot, std::string_view row) {
  Header* const group = groupAt(slot);
  const std::optional<std::string_view> changed = combiner_.fold(rowOf(group), row, scratch_);
  if (!changed) return std::nullopt;
  if (changed->size() <= group->room) {
    group->length = changed->size();
    std::ranges::copy(*changed, rowOf(group));
    return std::nullopt;
  }
  // Growing by half each time bounds what a group leaves behind.
  const uint64_t room = std::max<uint64_t>(
      changed->size(), std::min<uint64_t>(uint64_t{group->room} * 3 / 2, kMaxRowBytes));
  const Key key(reinterpret_cast<const char*>(group + 1), group->keyLength);
  group->room |= kGone;
  if (place(slot, slot, key, *changed, room, groups_ == 1)) return std::nullopt;

  --groups_;
  const Pin& pin = evicted_.emplace_back(buffer_.fixVirtual(key.size() + changed->size()));
  std::ranges::copy(*changed, std::ranges::copy(key, pin.data()).out);
  return makeRecord(pin.offset() + key.size(), pin.frame(), changed->size(), key.size());
}

Batches GroupTable::drain() {
  slotsPin_.release();
  evicted_.clear();
  std::array<Record, kBatchRecords> records;
  for (Chunk& chunk : chunks_) {
    for (uint64_t at = 0; at < chunk.used;) {
      size_t count = 0;
      while (at < chunk.used && count < kBatchRecords) {
        auto* const group = reinterpret_cast<Header*>(chunk.pin.data() + at);
        at += entryBytes(group->keyLength, group->room & ~kGone);
        if ((group->room & kGone) != 0) continue;
        records[count++] =
            makeRecord(rowOf(group) - memory_, chunk.pin.frame(), group->length, group->keyLength);
      }
      const Batch batch{std::span(records).first(count)};
      co_yield batch;
    }
    chunk.pin.release();
  }
}

}  // namespace volcano
