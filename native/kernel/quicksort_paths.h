// The quicksort's entry point for each instruction set. Callers want quicksort.h.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

namespace volcano::sorting {

// Twice the depth of perfect splits: chance alone practically never reaches it.
constexpr unsigned depthLimitFor(size_t size) {
  return 2 * static_cast<unsigned>(std::bit_width(size));
}

// Each sorts ascending. A range that `depthLimit` nested partitions leave too large for a sorting
// network goes to heapsort.
void sortPortable(std::span<uint64_t> words, unsigned depthLimit);
#if defined(__x86_64__)
void sortAvx2(std::span<uint64_t> words, unsigned depthLimit);
void sortAvx512(std::span<uint64_t> words, unsigned depthLimit);
#endif

void heapsort(std::span<uint64_t> words);

}  // namespace volcano::sorting
