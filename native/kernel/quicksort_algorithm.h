// The quicksort itself, as a template over one instruction set's `Lanes`.
//
// Ranges are partitioned until they fit a sorting network. A network sorts a window of fixed size,
// which may reach past its range into the neighbours. That is harmless, since the ranges are
// already in order among themselves and so each keeps its own words, and it spares the networks
// all masking and padding.
//
// Each range carries bounds on its values. A pivot that equals the upper bound has been chosen
// before, which suggests many copies: they are split off and never looked at again.
//
// Beside what sorting_network.h and quicksort_partition.h ask for, `Lanes` supplies:
//   WindowRows                 the heights of its networks, ascending
//   sortWindow<rows>(words)    optional: replaces the plain network
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <span>
#include <utility>

#include "kernel/quicksort_partition.h"
#include "kernel/quicksort_paths.h"
#include "kernel/quicksort_target.h"
#include "kernel/sorting_network.h"

namespace volcano::sorting {

template <class Lanes, size_t kRows>
VOLCANO_TARGET void sortWindow(uint64_t* words) {
  if constexpr (requires { Lanes::template sortWindow<kRows>(words); }) {
    Lanes::template sortWindow<kRows>(words);
  } else {
    network::sortMatrix<kRows>(words, Lanes{});
  }
}

struct Window {
  size_t size;
  void (*sort)(uint64_t* words);
};

// For each number of rows, the smallest window that holds them.
template <class Lanes, size_t... kRows>
constexpr auto makeWindows(std::index_sequence<kRows...> /*heights*/) {
  constexpr std::array kChoices{Window{kRows * Lanes::kCount, sortWindow<Lanes, kRows>}...};
  std::array<Window, std::max({kRows...}) + 1> windows{};
  size_t choice = 0;
  for (size_t rows = 0; rows < windows.size(); ++rows) {
    if (kChoices[choice].size < rows * Lanes::kCount) ++choice;
    windows[rows] = kChoices[choice];
  }
  return windows;
}

template <class Lanes>
class Quicksort {
  static constexpr auto kWindows = makeWindows<Lanes>(typename Lanes::WindowRows());

 public:
  // Larger ranges are partitioned.
  static constexpr size_t kLargestWindow = kWindows.back().size;

  VOLCANO_TARGET static void sort(std::span<uint64_t> words, unsigned depthLimit) {
    if (words.size() <= kLargestWindow) return sortPadded(words);
    Quicksort(words).sortRange(words.data(), words.size(), 0, std::numeric_limits<uint64_t>::max(),
                               depthLimit);
  }

  // Returns one of the words. Requires size > kLargestWindow.
  VOLCANO_TARGET static uint64_t choosePivot(const uint64_t* words, size_t size) {
    if (size < kSampledSize) {
      const size_t step = size / 9;
      const uint64_t* at = words + step / 2;
      return median(median(at[0], at[3 * step], at[6 * step]),
                    median(at[step], at[4 * step], at[7 * step]),
                    median(at[2 * step], at[5 * step], at[8 * step]));
    }

    // One word from each stretch, at an irregular offset, so that periodic input cannot fall into
    // step with the sample.
    constexpr Window kSample = kWindows[std::min(kSampleWords, kLargestWindow) / Lanes::kCount];
    alignas(64) uint64_t sample[kSample.size];
    const size_t step = size / kSample.size;
    const size_t offsetMask = std::bit_floor(step) - 1;
    uint64_t scatter = size;
    for (size_t i = 0; i < kSample.size; ++i) {
      scatter += kGoldenRatio;
      sample[i] = words[i * step + (scatter >> 32 & offsetMask)];
    }
    kSample.sort(sample);
    return sample[kSample.size / 2 - 1];
  }

 private:
  // From this size on, a better pivot saves more than sorting a sample costs.
  static constexpr size_t kSampledSize = 4096;
  static constexpr size_t kSampleWords = 64;
  static constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;

  explicit Quicksort(std::span<uint64_t> words) : end_(words.data() + words.size()) {}

  static uint64_t median(uint64_t a, uint64_t b, uint64_t c) {
    return std::max(std::min(a, b), std::min(std::max(a, b), c));
  }

  static Window windowFor(size_t size) {
    return kWindows[(size + Lanes::kCount - 1) / Lanes::kCount];
  }

  // For a whole input, which has no neighbours to fill the window with.
  VOLCANO_TARGET static void sortPadded(std::span<uint64_t> words) {
    if (words.empty()) return;
    const Window window = windowFor(words.size());
    if (window.size == words.size()) return window.sort(words.data());

    // The union of all bits is no less than any word, and unlike the largest possible word it keeps
    // the top bits that they share, which a path's sortWindow may profit from.
    uint64_t padding = 0;
    for (const uint64_t word : words) padding |= word;
    alignas(64) uint64_t padded[kLargestWindow];
    std::memcpy(padded, words.data(), words.size_bytes());
    std::fill(padded + words.size(), padded + window.size, padding);
    window.sort(padded);
    std::memcpy(words.data(), padded, words.size_bytes());
  }

  // Every word of the range lies in [lowest, highest]. The depth limit also bounds the stack.
  VOLCANO_TARGET void sortRange(uint64_t* words, size_t size, uint64_t lowest, uint64_t highest,
                                unsigned depthLimit) const {
    while (lowest != highest && size > 1) {
      if (size <= kLargestWindow) {
        const Window window = windowFor(size);
        return window.sort(std::min(words, end_ - window.size));
      }
      if (depthLimit == 0) return heapsort({words, size});
      --depthLimit;

      const uint64_t pivot = std::min(choosePivot(words, size), highest - 1);
      const size_t small = partition<Lanes, kLargestWindow>(words, size, pivot);
      sortRange(words, small, lowest, pivot, depthLimit);
      words += small;
      size -= small;
      lowest = pivot + 1;
    }
  }

  uint64_t* end_;  // Of the whole input, which is larger than any window.
};

}  // namespace volcano::sorting
