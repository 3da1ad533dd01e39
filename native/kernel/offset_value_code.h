// Offset-value coding (Conner 1977; Do and Graefe 2023): a key as one word, relative to a base key
// that is not above it. The word says in which column the two first differ, and what the key holds
// there. Keys that are coded against the same base order as their codes do, and if the codes
// differ, the greater key has the same code against the lesser. So a merge looks at each byte about
// once.
//
// Keys count as padded with zeros. Code 0 means that no column differs.
#pragma once

#include "record/key.h"

namespace volcano {

inline constexpr size_t kColumnBytes = 6;
inline constexpr int kColumnBits = 8 * kColumnBytes;
// No code is UINT64_MAX.
inline constexpr size_t kColumns = (size_t{1} << (64 - kColumnBits)) - 2;
// Codes say nothing about the bytes after these.
inline constexpr size_t kCodedBytes = kColumns * kColumnBytes;

// `shared` is the length of the key's common prefix with its base.
inline uint64_t offsetValueCode(Key key, size_t shared) {
  const size_t end = std::min(key.size(), kCodedBytes);
  while (shared < end && key[shared] == 0) ++shared;
  if (shared >= end) return 0;
  const size_t column = shared / kColumnBytes;
  return (kColumns - column) << kColumnBits |
         keyWord(key, column * kColumnBytes) >> (64 - kColumnBits);
}

// Two keys with this code against one base agree before the byte that is returned.
inline size_t agreedBytes(uint64_t code) {
  return std::min(kColumns - (code >> kColumnBits) + 1, kColumns) * kColumnBytes;
}

}  // namespace volcano
