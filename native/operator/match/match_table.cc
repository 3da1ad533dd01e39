#include "operator/match/match_table.h"

#include "record/gather.h"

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

inline uint32_t MatchTable::search(uint32_t index, uint64_t hash, Key key) const {
  for (; index != 0; index = entries_[index].nextKey) {
    if (entries_[index].tag == (hash & kTagMask) && sameKey(keyOf(entries_[index]), key)) break;
  }
  return index;
}

void MatchTable::insert(std::span<const Record> records) {
  require(last_ + records.size() <= part_.first + part_.records,
          "a hash table gets no more than it was made for");
  std::array<uint64_t, kBatchRecords> hashes;
  inStages(
      records.size(),
      [&](size_t at) {
        hashes[at] = hashBytes(attachedKey(memory_, records[at]), seed_);
        prefetch(&bucketOf(hashes[at]));
      },
      [&](size_t at) { prefetch(&entries_[bucketOf(hashes[at])]); },
      [&](size_t at) {
        const Record& record = records[at];
        entries_[++last_] = {
            record.offset, hashes[at] & kTagMask, 0, record.length, record.keyLength, 0, 0};
        if (record.keyLength > 0) link(hashes[at]);
      });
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
  std::array<uint64_t, kBatchRecords> hashes;
  inStages(
      records.size(),
      [&](size_t at) {
        hashes[at] = hashBytes(attachedKey(memory_, records[at]), seed_);
        prefetch(&bucketOf(hashes[at]));
      },
      [&](size_t at) {
        found[at] = bucketOf(hashes[at]);
        prefetch(&entries_[found[at]]);
        prefetch(&entries_[found[at]].sameKey);
      },
      [&](size_t at) {
        // One step down the chain, without a branch. Entry 0 leads to itself.
        const Entry& first = entries_[found[at]];
        found[at] ^= (found[at] ^ first.nextKey) & -uint32_t{first.tag != (hashes[at] & kTagMask)};
        prefetch(&entries_[found[at]]);
      },
      [&](size_t at) {
        const Entry& candidate = entries_[found[at]];
        prefetch(keyOf(candidate).data());
        prefetch(memory_ + candidate.offset + candidate.length + kLooseBytes - 1);
      },
      [&](size_t at) {
        found[at] = search(found[at], hashes[at], attachedKey(memory_, records[at]));
      });
}

}  // namespace volcano
