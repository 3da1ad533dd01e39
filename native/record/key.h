// A normalised key is a string of bytes whose memcmp order is the wanted order, a prefix first.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "record/batch.h"

namespace volcano {

static_assert(std::endian::native == std::endian::little);

// std::string_view compares as unsigned bytes.
using Key = std::string_view;

// Where each record's key lies: in a range of the record that is normalised as it stands, or
// attached in front of it.
struct KeyLayout {
  bool attached = false;
  uint32_t offset = 0;
  uint32_t length = UINT32_MAX;
  // The attached bytes, which must show where they end, are followed by the record's own.
  bool thenRecord = false;

  // A range that passes the record's end is cut off there.
  Key of(const char* memory, const Record& record) const {
    const char* const data = memory + record.offset;
    if (attached) {
      return {data - record.keyLength, size_t{record.keyLength} + (thenRecord ? record.length : 0)};
    }
    const uint32_t start = std::min(offset, record.length);
    return {data + start, std::min(length, record.length - start)};
  }

  // Then records with equal keys are identical, and their order cannot be seen.
  bool isWholeRecord() const { return !attached && offset == 0 && length == UINT32_MAX; }
};

inline uint64_t loadWord(const char* bytes) {
  uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

// Eight bytes of the key from `depth` as a number that orders as they do, padded with zeros.
inline uint64_t keyWord(Key key, size_t depth) {
  if (depth + 8 <= key.size()) return __builtin_bswap64(loadWord(key.data() + depth));
  if (depth >= key.size()) return 0;
  const size_t missing = depth + 8 - key.size();
  if (key.size() >= 8) return __builtin_bswap64(loadWord(&key[key.size() - 8])) << (8 * missing);
  uint64_t word = 0;
  for (size_t at = depth; at < key.size(); ++at) word = word << 8 | static_cast<uint8_t>(key[at]);
  return word << (8 * missing);
}

// Where the keys first differ or one ends, but no further than `limit`. They agree before `depth`.
inline size_t commonPrefix(Key a, Key b, size_t depth, size_t limit = SIZE_MAX) {
  const size_t end = std::min({a.size(), b.size(), limit});
  for (; depth + 8 <= end; depth += 8) {
    const uint64_t difference = loadWord(&a[depth]) ^ loadWord(&b[depth]);
    if (difference != 0) return depth + std::countr_zero(difference) / 8;
  }
  while (depth < end && a[depth] == b[depth]) ++depth;
  return std::min(depth, end);
}

// As memcmp, for keys whose common prefix ends `at` this byte.
inline int orderAt(Key a, Key b, size_t at) {
  if (at < a.size() && at < b.size()) {
    return static_cast<uint8_t>(a[at]) - static_cast<uint8_t>(b[at]);
  }
  return static_cast<int>(a.size() > b.size()) - static_cast<int>(a.size() < b.size());
}

// As memcmp, for keys that agree before `depth`.
inline int compareKeys(Key a, Key b, size_t depth = 0) {
  return orderAt(a, b, commonPrefix(a, b, depth));
}

}  // namespace volcano
