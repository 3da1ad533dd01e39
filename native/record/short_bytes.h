// Copying and searching strings that are mostly too short to be worth a call. Nothing here touches
// a byte outside its string: the last word overlaps the one before it.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <string_view>

#include "record/row.h"

namespace volcano {

using SixteenBytes = uint8_t __attribute__((vector_size(16)));

// For a size of one to two words.
template <typename Word>
[[gnu::always_inline]] inline void copyEnds(char* to, const char* from, size_t size) {
  storeAs(to, loadAs<Word>(from));
  storeAs(to + size - sizeof(Word), loadAs<Word>(from + size - sizeof(Word)));
}

// Returns the end of the copy. Lengths vary at random, so each branch serves a wide range of them.
[[gnu::always_inline]] inline char* copyBytes(char* to, std::string_view text) {
  const char* const from = text.data();
  const size_t size = text.size();
  if (size > 64) {
    std::memcpy(to, from, size);
  } else if (size >= 16) {
    const size_t half = std::min<size_t>(size, 32);
    copyEnds<SixteenBytes>(to, from, half);
    copyEnds<SixteenBytes>(to + size - half, from + size - half, half);
  } else if (size >= 4) {
    const size_t half = std::min<size_t>(size, 8);
    copyEnds<uint32_t>(to, from, half);
    copyEnds<uint32_t>(to + size - half, from + size - half, half);
  } else if (size > 0) {
    to[0] = from[0];
    to[size / 2] = from[size / 2];
    to[size - 1] = from[size - 1];
  }
  return to + size;
}

// Whether any byte passes `test`, which compares SixteenBytes at once.
template <typename Test>
[[gnu::always_inline]] inline bool anyByte(std::string_view text, Test test) {
  using Words = uint64_t __attribute__((vector_size(16)));
  const char* const data = text.data();
  const size_t size = text.size();
  const auto testWords = [&](Words words) {
    return std::bit_cast<Words>(test(std::bit_cast<SixteenBytes>(words)));
  };
  Words found{};
  if (size >= 16) {
    for (size_t start = 0; start < size; start += 48) {
      for (const size_t at : {start, start + 16, start + 32}) {
        found |= testWords(loadAs<Words>(data + std::min(at, size - 16)));
      }
    }
  } else if (size >= 8) {
    found = testWords(Words{loadAs<uint64_t>(data), loadAs<uint64_t>(data + size - 8)});
  } else if (size > 0) {
    const auto byte = [&](size_t at) { return uint64_t{static_cast<uint8_t>(data[at])}; };
    const uint64_t word =
        size >= 4 ? loadAs<uint32_t>(data) | uint64_t{loadAs<uint32_t>(data + size - 4)} << 32
                  : byte(0) * 0x0101010101010000 | byte(size / 2) << 8 | byte(size - 1);
    found = testWords(Words{word, word});
  }
  return (found[0] | found[1]) != 0;
}

}  // namespace volcano
