// Sorting networks over a matrix of words held in vector registers, one row a register.
//
// The matrix is sorted in column-major order, because a comparison between two rows then needs no
// shuffle and most comparisons are of that kind. Batcher's odd-even network sorts every column at
// once; bitonic merges join 2, 4, then 8 columns; a transposition restores memory order.
//
// `Lanes` supplies:
//   Vector, kCount       the register type and the words in it, a power of two
//   load, store          unaligned
//   order(a, b)          leaves each lane's minimum in a and its maximum in b
// and, where kCount > 1, for each power of two d < kCount:
//   lower<d>(a, b)       lane i is (i & d) ? b[i ^ d] : a[i]
//   upper<d>(a, b)       lane i is (i & d) ? b[i] : a[i ^ d]
//   mirror<d>(a)         lane i is a[i ^ (d - 1)], for d > 1
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "kernel/quicksort_target.h"

namespace volcano::network {

// The comparators of Batcher's odd-even merge sort. They are listed depth first, which keeps few
// rows live at a time when there are more rows than registers.
class OddEvenNetwork {
 public:
  static constexpr size_t kMaxWires = 64;

  struct Comparator {
    size_t low;
    size_t high;
  };

  constexpr explicit OddEvenNetwork(size_t wires)
      : wires_(wires), padding_((std::bit_ceil(wires) - wires) / 2) {
    sort(0, std::bit_ceil(wires));
  }

  constexpr size_t size() const { return size_; }
  constexpr Comparator operator[](size_t index) const { return comparators_[index]; }

 private:
  constexpr void sort(size_t first, size_t count) {
    if (count < 2) return;
    sort(first, count / 2);
    sort(first + count / 2, count / 2);
    merge(first, count, 1);
  }

  constexpr void merge(size_t first, size_t count, size_t stride) {
    if (count == 2) return add(first, first + stride);
    merge(first, count / 2, 2 * stride);
    merge(first + stride, count / 2, 2 * stride);
    for (size_t i = 1; i + 1 < count; i += 2) add(first + i * stride, first + (i + 1) * stride);
  }

  // Imaginary infinities on both sides round the wires up to a power of two. They never move, so
  // their comparators are dropped.
  constexpr void add(size_t low, size_t high) {
    if (low < padding_ || high >= padding_ + wires_) return;
    comparators_[size_++] = {low - padding_, high - padding_};
  }

  size_t wires_;
  size_t padding_;
  size_t size_ = 0;
  std::array<Comparator, 543> comparators_{};  // As many as kMaxWires need.
};

template <size_t kWires>
  requires(kWires <= OddEvenNetwork::kMaxWires)
inline constexpr OddEvenNetwork kOddEven{kWires};

template <class Lanes, size_t kRows, size_t... kIndex>
VOLCANO_INLINE void applyOddEven([[maybe_unused]] typename Lanes::Vector* rows,
                                 std::index_sequence<kIndex...> /*comparators*/) {
  // A braced list runs in order like a fold, without the nesting that Clang limits to 256.
  [[maybe_unused]] const bool done[] = {
      true,
      (Lanes::order(rows[std::integral_constant<size_t, kOddEven<kRows>[kIndex].low>::value],
                    rows[std::integral_constant<size_t, kOddEven<kRows>[kIndex].high>::value]),
       true)...};
}

template <class Lanes, size_t kRows>
VOLCANO_INLINE void sortColumns(typename Lanes::Vector* rows) {
  applyOddEven<Lanes, kRows>(rows, std::make_index_sequence<kOddEven<kRows>.size()>());
}

// Halving is valid for a bitonic sequence of any even length, so kRows need not be a power of two.
template <class Lanes, size_t kRows>
VOLCANO_INLINE void sortBitonicColumns(typename Lanes::Vector* rows) {
  if constexpr (kRows % 2 == 1) {
    sortColumns<Lanes, kRows>(rows);
  } else {
#pragma GCC unroll 32
    for (size_t i = 0; i < kRows / 2; ++i) Lanes::order(rows[i], rows[i + kRows / 2]);
    sortBitonicColumns<Lanes, kRows / 2>(rows);
    sortBitonicColumns<Lanes, kRows / 2>(rows + kRows / 2);
  }
}

// Transposes each 2 x 2 arrangement of blocks of kDistance lanes. It is its own inverse.
template <class Lanes, size_t kDistance>
VOLCANO_INLINE void exchangeBlocks(typename Lanes::Vector& a, typename Lanes::Vector& b) {
  const auto lower = Lanes::template lower<kDistance>(a, b);
  b = Lanes::template upper<kDistance>(a, b);
  a = lower;
}

// Orders the lanes of a row that are kDistance apart, then half as far apart, and so on. Taking two
// rows at once lets every lane of each comparison do useful work.
template <class Lanes, size_t kDistance>
VOLCANO_INLINE void orderWithinRows(typename Lanes::Vector& a, typename Lanes::Vector& b) {
  if constexpr (kDistance > 0) {
    exchangeBlocks<Lanes, kDistance>(a, b);
    Lanes::order(a, b);
    exchangeBlocks<Lanes, kDistance>(a, b);
    orderWithinRows<Lanes, kDistance / 2>(a, b);
  }
}

// Merges sorted runs of kWidth columns in pairs, until one run is left.
template <class Lanes, size_t kRows, size_t kWidth>
VOLCANO_INLINE void mergeColumns(typename Lanes::Vector* rows) {
  if constexpr (kWidth < Lanes::kCount) {
#pragma GCC unroll 32
    for (size_t i = 0; i < kRows / 2; ++i) {
      // Each word of the first run meets its mirror image in the second. The maxima are left in
      // reverse, which saves a shuffle and is just as bitonic.
      auto& top = rows[i];
      auto& bottom = rows[kRows - 1 - i];
      const auto first = Lanes::template lower<kWidth>(top, bottom);
      bottom = Lanes::template upper<kWidth>(bottom, top);
      top = first;
      if constexpr (kWidth > 1) bottom = Lanes::template mirror<kWidth>(bottom);
      Lanes::order(top, bottom);
      exchangeBlocks<Lanes, kWidth>(top, bottom);
      orderWithinRows<Lanes, kWidth / 2>(top, bottom);
    }
    sortBitonicColumns<Lanes, kRows>(rows);
    mergeColumns<Lanes, kRows, 2 * kWidth>(rows);
  }
}

template <class Lanes, size_t kDistance = 1>
VOLCANO_INLINE void transposeSquare([[maybe_unused]] typename Lanes::Vector* rows) {
  if constexpr (kDistance < Lanes::kCount) {
#pragma GCC unroll 8
    for (size_t i = 0; i < Lanes::kCount; ++i) {
      if ((i & kDistance) == 0) exchangeBlocks<Lanes, kDistance>(rows[i], rows[i + kDistance]);
    }
    transposeSquare<Lanes, 2 * kDistance>(rows);
  }
}

// Sorts exactly kRows * Lanes::kCount words. `lanes` is an object so that its load and store can
// translate words to and from a form that is cheaper to order.
template <size_t kRows, class Lanes>
VOLCANO_INLINE void sortMatrix(uint64_t* words, const Lanes& lanes) {
  constexpr size_t kCount = Lanes::kCount;
  static_assert(kRows % kCount == 0, "the transposition works on whole squares");

  typename Lanes::Vector rows[kRows];
#pragma GCC unroll 64
  for (size_t i = 0; i < kRows; ++i) rows[i] = lanes.load(words + i * kCount);

  sortColumns<Lanes, kRows>(rows);
  mergeColumns<Lanes, kRows, 1>(rows);

#pragma GCC unroll 64
  for (size_t square = 0; square < kRows; square += kCount) {
    transposeSquare<Lanes>(rows + square);
#pragma GCC unroll 8
    for (size_t i = 0; i < kCount; ++i) lanes.store(words + i * kRows + square, rows[square + i]);
  }
}

}  // namespace volcano::network
