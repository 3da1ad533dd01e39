#include "operator/match/match_table.h"

namespace volcano {

MatchTable::MatchTable(const char* memory, Pin cluster, const Part& part, uint64_t seed)
    : memory_(memory),
      seed_(seed),
      part_(part),
      bucketCount_((part.total + 1) * kBucketsPerRecord),
      pin_(std::move(cluster)),
      entries_(reinterpret_cast<Entry*>(pin_.data())),
      buckets_(reinterpret_cast<uint32_t*>(entries_ + part.total + 1)),
      last_(part.first) {
  require(part.total < 2 * kMaxRecords, "a hash table's entries can be numbered");
  if (part.member == 0) entries_[0] = {};
  std::fill(buckets_ + bucketCount_ * part.member / part.members,
            buckets_ + bucketCount_ * (part.member + 1) / part.members, 0);
}

void MatchTable::approach(std::span<const Record> records, uint64_t* hashes) const {
  for (size_t at = 0; at < records.size(); ++at) {
    hashes[at] = hashBytes(attachedKey(memory_, records[at]), seed_);
    prefetch(&bucketOf(hashes[at]));
  }
  for (size_t at = 0; at < records.size(); ++at) prefetch(&entries_[bucketOf(hashes[at])]);
}

uint32_t MatchTable::search(uint32_t index, uint64_t hash, Key key) const {
  for (; index != 0; index = entries_[index].nextKey) {
    if (entries_[index].tag == (hash & kTagMask) && sameKey(keyOf(entries_[index]), key)) break;
  }
  return index;
}

void MatchTable::insert(std::span<const Record> records) {
  require(last_ + records.size() <= part_.first + part_.records,
          "a hash table gets no more than it was made for");
  std::array<uint64_t, kGroup> hashes{};
  for (size_t first = 0; first < records.size(); first += kGroup) {
    const auto group = records.subspan(first, std::min(kGroup, records.size() - first));
    approach(group, hashes.data());
    for (size_t at = 0; at < group.size(); ++at) {
      const Record& record = group[at];
      entries_[++last_] = {
          record.offset, hashes[at] & kTagMask, 0, record.length, record.keyLength, 0, 0};
      if (record.keyLength > 0) link(hashes[at]);
    }
  }
}

// Others may be linking entries too. A chain only ever grows at its head.
void MatchTable::link(uint64_t hash) {
  Entry& added = entries_[last_];
  const std::atomic_ref bucket(bucketOf(hash));
  for (uint32_t first = bucket.load(std::memory_order_acquire);;) {
    if (const uint32_t head = search(first, hash, keyOf(added)); head != 0) {
      added.sameKey = std::atomic_ref(entries_[head].sameKey).exchange(last_);
      return;
    }
    added.nextKey = first;
    if (bucket.compare_exchange_weak(first, last_)) return;
  }
}

void MatchTable::find(std::span<const Record> records, uint32_t* found) const {
  std::array<uint64_t, kGroup> hashes{};
  for (size_t first = 0; first < records.size(); first += kGroup, found += kGroup) {
    const auto group = records.subspan(first, std::min(kGroup, records.size() - first));
    approach(group, hashes.data());
    for (size_t at = 0; at < group.size(); ++at) {
      uint32_t index = bucketOf(hashes[at]);
      // One step down the chain, without a branch. Entry 0 leads to itself.
      index = entries_[index].tag == (hashes[at] & kTagMask) ? index : entries_[index].nextKey;
      found[at] = index;
      prefetch(&entries_[index]);
    }
    for (size_t at = 0; at < group.size(); ++at) {
      const Entry& candidate = entries_[found[at]];
      prefetch(keyOf(candidate).data());
      prefetch(memory_ + candidate.offset + candidate.length);
    }
    for (size_t at = 0; at < group.size(); ++at) {
      found[at] = search(found[at], hashes[at], attachedKey(memory_, group[at]));
    }
  }
}

}  // namespace volcano
