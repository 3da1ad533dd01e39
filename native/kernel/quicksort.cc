// The choice of a path, the inputs that need none, and the portable path.
#include "kernel/quicksort.h"

#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include "kernel/quicksort_algorithm.h"
#include "kernel/quicksort_paths.h"
#include "kernel/quicksort_scalar.h"

namespace volcano {
namespace {

// Up to this size, a scalar network of the exact size beats padding the words to fill vectors.
constexpr size_t kTinySize = 16;

template <size_t... kIndex>
constexpr auto makeTinySorts(std::index_sequence<kIndex...> /*sizes less two*/) {
  return std::array{sorting::sortWindow<sorting::ScalarLanes, kIndex + 2>...};
}

constexpr auto kTinySorts = makeTinySorts(std::make_index_sequence<kTinySize - 1>());

// Finishes input that only rises or only falls. Other input is usually dismissed by its first few
// words, which are tested without a branch because their order is unpredictable.
bool sortMonotonic(std::span<uint64_t> words) {
  constexpr size_t kGlance = 6;
  static_assert(kGlance < kTinySize);
  bool rises = false;
  bool falls = false;
  for (size_t i = 0; i < kGlance; ++i) {
    rises |= words[i] < words[i + 1];
    falls |= words[i] > words[i + 1];
  }
  if (rises && falls) return false;

  if (words.front() <= words.back()) return std::ranges::is_sorted(words);
  if (!std::ranges::is_sorted(words, std::greater<>())) return false;
  std::ranges::reverse(words);
  return true;
}

}  // namespace

void sorting::heapsort(std::span<uint64_t> words) {
  std::ranges::make_heap(words);
  std::ranges::sort_heap(words);
}

void sorting::sortPortable(std::span<uint64_t> words, unsigned depthLimit) {
  Quicksort<ScalarLanes>::sort(words, depthLimit);
}

void quicksort(std::span<uint64_t> words, [[maybe_unused]] InstructionSet set) {
  if (words.size() < 2) return;
  if (words.size() <= kTinySize) return kTinySorts[words.size() - 2](words.data());
  if (sortMonotonic(words)) return;

  const unsigned depthLimit = sorting::depthLimitFor(words.size());
#if defined(__x86_64__)
  if (set == InstructionSet::kAvx512) return sorting::sortAvx512(words, depthLimit);
  if (set == InstructionSet::kAvx2) return sorting::sortAvx2(words, depthLimit);
#endif
  sorting::sortPortable(words, depthLimit);
}

}  // namespace volcano
