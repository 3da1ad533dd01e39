// Hashing and equality of keys that lie in the buffer, where reading up to eight bytes past a key's
// end does no harm.
#pragma once

#include "record/key.h"

namespace volcano {

// The first `count` of eight bytes, which is from 0 to 7.
inline uint64_t loadTail(const char* bytes, size_t count) {
  return loadWord(bytes) & ((uint64_t{1} << (8 * count)) - 1);
}

// Depends on the bytes and the seed alone, so every process agrees. Each use on the same keys takes
// a seed of its own: keys that one hash has brought together must be spread by the next.
inline uint64_t hashBytes(Key key, uint64_t seed) {
  constexpr uint64_t kOdd = 0x9e3779b97f4a7c15;
  const auto mix = [](uint64_t word) {
    const __uint128_t product = static_cast<__uint128_t>(word) * kOdd;
    return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
  };
  uint64_t hash = (seed << 32 | key.size()) * kOdd;
  size_t at = 0;
  for (; at + 8 <= key.size(); at += 8) hash = mix(hash ^ loadWord(key.data() + at));
  return mix(mix(hash ^ loadTail(key.data() + at, key.size() - at)));
}

inline constexpr uint64_t kRankSeed = 0;
inline constexpr uint64_t kExchangeSeed = 1;
inline constexpr uint64_t kBitFilterSeed = 2;
inline constexpr uint64_t kEarlyAggregateSeed = 3;
// A hash table adds its level of recursion.
inline constexpr uint64_t kTableSeed = 4;

inline bool sameKey(Key a, Key b) {
  if (a.size() != b.size()) return false;
  if (a.size() >= 8) return std::memcmp(a.data(), b.data(), a.size()) == 0;
  return loadTail(a.data(), a.size()) == loadTail(b.data(), b.size());
}

inline Key attachedKey(const char* memory, const Record& record) {
  return {memory + record.offset - record.keyLength, record.keyLength};
}

// Which of `count` places the top bits of a hash choose.
inline uint32_t scaleHash(uint32_t hash, uint64_t count) {
  return static_cast<uint32_t>((hash * count) >> 32);
}

// What `copyLoosely` may read and write past the end.
inline constexpr size_t kLooseBytes = 16;

// Faster than memcpy for the few bytes of a field or a row.
inline void copyLoosely(char* to, const char* from, size_t bytes) {
  if (bytes > 16 * kLooseBytes) return static_cast<void>(std::memcpy(to, from, bytes));
  size_t at = 0;
  do {
    std::memcpy(to + at, from + at, kLooseBytes);
    at += kLooseBytes;
  } while (at < bytes);
}

}  // namespace volcano
