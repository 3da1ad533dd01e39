// In-place partitioning, a vector at a time and with no branch on the data.
//
// Each vector is shuffled so that its small words come first and its large ones last, and is then
// stored whole at both ends of the range. Each end advances only over the words that belong to it;
// the rest are overwritten later. That needs free room at both ends, which comes from setting some
// words aside at the start and always reading next from the end that has less room:
//
//     | <= pivot | room |        unread        | room | > pivot |
//                ^ left ^ readLeft   readRight ^      ^ right
//
// `Lanes` supplies, beside Vector, kCount, load and store (with one lane, only `above`):
//   kBlockRows               the vectors read for each choice of an end
//   splat(pivot)             the pivot in the form that `above` wants
//   above(vector, pivot)     a bit for each lane that is greater than the pivot
//   countLanes(mask)         the number of such bits
//   separate(vector, mask)   the lanes outside the mask, in their order, then those inside
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "kernel/quicksort_target.h"

namespace volcano::sorting {

// The source of each lane of `separate`, for building a path's table of shuffles.
template <size_t kCount>
constexpr std::array<uint8_t, kCount> separatedLanes(unsigned mask) {
  std::array<uint8_t, kCount> sources{};
  size_t next = 0;
  for (unsigned inside = 0; inside < 2; ++inside) {
    for (size_t lane = 0; lane < kCount; ++lane) {
      if ((mask >> lane & 1) == inside) sources[next++] = static_cast<uint8_t>(lane);
    }
  }
  return sources;
}

// The two write positions of a partition in progress.
template <class Lanes>
class Ends {
 public:
  using Vector = typename Lanes::Vector;

  VOLCANO_INLINE Ends(uint64_t* begin, uint64_t* end, uint64_t pivot)
      : pivot_(Lanes::splat(pivot)), begin_(begin), right_(end) {}

  // Writes the first `count` lanes. Requires a vector's room at each end; the two may be the very
  // same words, but must not overlap in part.
  VOLCANO_INLINE void write(Vector vector, size_t count = Lanes::kCount) {
    unsigned mask = Lanes::above(vector, pivot_);
    if (count < Lanes::kCount) mask &= (1U << count) - 1;
    const Vector separated = Lanes::separate(vector, mask);
    Lanes::store(left(), separated);
    Lanes::store(right() - Lanes::kCount, separated);
    begin_ += count;
    minusLarge_ -= Lanes::countLanes(mask);
  }

  VOLCANO_INLINE uint64_t* left() const { return begin_ + minusLarge_; }
  VOLCANO_INLINE uint64_t* right() const { return right_ + minusLarge_; }

 private:
  // Both positions are offset by one counter, so a vector costs a single dependent subtraction.
  Vector pivot_;
  uint64_t* begin_;  // Advanced by every word written, large or small.
  uint64_t* right_;
  ptrdiff_t minusLarge_ = 0;
};

template <class Lanes, size_t kWords>
VOLCANO_INLINE void copyWords(uint64_t* to, const uint64_t* from) {
#pragma GCC unroll 32
  for (size_t i = 0; i < kWords; i += Lanes::kCount) Lanes::store(to + i, Lanes::load(from + i));
}

// Moves the words that are at most `pivot` before the others and returns how many they are.
// Requires size >= kMinimumSize, which is there to be checked against the blocks set aside.
template <class Lanes, size_t kMinimumSize>
VOLCANO_TARGET size_t partition(uint64_t* words, size_t size, uint64_t pivot) {
  constexpr size_t kCount = Lanes::kCount;
  constexpr size_t kBlock = Lanes::kBlockRows * kCount;
  static_assert(kMinimumSize >= 4 * kBlock);

  alignas(64) uint64_t aside[4 * kBlock];
  uint64_t* readLeft = words + 2 * kBlock;
  uint64_t* readRight = words + size - 2 * kBlock;
  copyWords<Lanes, 2 * kBlock>(aside, words);
  copyWords<Lanes, 2 * kBlock>(aside + 2 * kBlock, readRight);
  Ends<Lanes> ends(words, words + size, pivot);

  // The words that do not fill a block go first, while there is certainly room for them.
  ends.write(Lanes::load(readLeft), size % kCount);
  readLeft += size % kCount;
  for (size_t rows = size % kBlock / kCount; rows > 0; --rows) {
    ends.write(Lanes::load(readLeft));
    readLeft += kCount;
  }

  // The end to read is chosen a block ahead, so that loads need not wait for the comparisons just
  // before them. Each end has a block of room whenever a block is about to be written: the total
  // is then five blocks, so the roomier end can take this block and the next, and the other is
  // read next.
  bool fromLeft = false;
  while (readLeft != readRight) {
    const size_t leftStep = kBlock & -static_cast<size_t>(fromLeft);
    readRight -= kBlock - leftStep;
    const uint64_t* block = fromLeft ? readLeft : readRight;
    readLeft += leftStep;
    fromLeft = readLeft - ends.left() < ends.right() - readRight;

    typename Lanes::Vector rows[Lanes::kBlockRows];
#pragma GCC unroll 16
    for (size_t i = 0; i < Lanes::kBlockRows; ++i) rows[i] = Lanes::load(block + i * kCount);
#pragma GCC unroll 16
    for (size_t i = 0; i < Lanes::kBlockRows; ++i) ends.write(rows[i]);
  }

  // The room is now one gap of whole vectors, exactly as large as what was set aside.
#pragma GCC unroll 8
  for (size_t i = 0; i < 4 * kBlock; i += kCount) ends.write(Lanes::load(aside + i));
  return static_cast<size_t>(ends.left() - words);
}

// With one lane, Lomuto's scheme is faster: it needs no room and so no choice of an end. The first
// word is lifted out, and the hole that it leaves trails the scan.
template <class Lanes, size_t kMinimumSize>
  requires(Lanes::kCount == 1)
VOLCANO_TARGET size_t partition(uint64_t* words, size_t size, uint64_t pivot) {
  static_assert(kMinimumSize > 0);
  const uint64_t first = words[0];
  size_t small = 0;
#pragma GCC unroll 4
  for (size_t i = 1; i < size; ++i) {
    const uint64_t word = words[i];
    words[i - 1] = words[small];
    words[small] = word;
    small += 1 - Lanes::above(word, pivot);
  }
  words[size - 1] = words[small];
  words[small] = first;
  return small + 1 - Lanes::above(first, pivot);
}

}  // namespace volcano::sorting
