// Checks one path of the quicksort against std::sort.
//
// Usage: quicksort_test portable|avx2|avx512
// Exits with 0 on success, 77 if the processor lacks the set, and 1 with a message otherwise.
// Built with VOLCANO_EMULATED_AVX512, it takes the AVX-512 path to run anywhere.
#include "kernel/quicksort.h"

#include <algorithm>
#include <cfenv>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <numeric>
#include <random>
#include <string_view>
#include <vector>

#include "kernel/quicksort_algorithm.h"
#include "kernel/quicksort_paths.h"
#include "kernel/quicksort_scalar.h"

namespace volcano {
namespace {

using Word = uint64_t;
using Words = std::vector<Word>;
using Random = std::mt19937_64;

constexpr int kUnsupported = 77;
constexpr uint64_t kSeed = 1994;
constexpr uint64_t kMax = std::numeric_limits<uint64_t>::max();
constexpr uint64_t kSignBit = uint64_t{1} << 63;

#ifdef VOLCANO_EMULATED_AVX512
constexpr bool kEmulated = true;
#else
constexpr bool kEmulated = false;
#endif

struct Path {
  std::string_view name;
  InstructionSet set;
  void (*sort)(std::span<uint64_t> words, unsigned depthLimit);
};

constexpr Path kPaths[] = {
    {"portable", InstructionSet::kPortable, sorting::sortPortable},
#if defined(__x86_64__)
    {"avx2", InstructionSet::kAvx2, sorting::sortAvx2},
    {"avx512", InstructionSet::kAvx512, sorting::sortAvx512},
#else
    {"avx2", InstructionSet::kAvx2, nullptr},
    {"avx512", InstructionSet::kAvx512, nullptr},
#endif
};

// The ends of the signed and unsigned ranges, and what as doubles would be zeros, denormals,
// infinities and NaNs.
constexpr uint64_t kExtremes[] = {0,
                                  1,
                                  kMax,
                                  kMax - 1,
                                  kSignBit,
                                  kSignBit - 1,
                                  kSignBit + 1,
                                  0x000fffffffffffff,
                                  0x3fffffffffffffff,
                                  0x4000000000000000,
                                  0x7ff0000000000000,
                                  0x7ff0000000000001,
                                  0x7ff8000000000000,
                                  0xbfffffffffffffff,
                                  0xc000000000000000,
                                  0xfff0000000000000};

struct Pattern {
  const char* name;
  uint64_t (*word)(uint64_t index, uint64_t size, uint64_t random);
};

constexpr Pattern kRandom{"random", [](Word, Word, Word random) { return random; }};

constexpr Pattern kPatterns[] = {
    kRandom,
    {"equal", [](Word, Word size, Word) { return kExtremes[size % std::size(kExtremes)]; }},
    {"nearly equal", [](Word, Word, Word random) { return random % 64 == 0 ? random : kSignBit; }},
    {"two values", [](Word, Word, Word random) { return random % 2 * kMax; }},
    {"few values", [](Word, Word, Word random) { return random % 7; }},
    {"sorted", [](Word index, Word size, Word) { return kSignBit - size / 2 + index; }},
    {"reversed", [](Word index, Word, Word) { return kMax - index / 2; }},
    {"sorted but for the last", [](Word index, Word size, Word) { return (index + 1) % size; }},
    {"reversed but for the last",
     [](Word index, Word size, Word) { return ~((index + 1) % size); }},
    {"organ pipe", [](Word index, Word size, Word) { return std::min(index, size - index); }},
    {"sawtooth", [](Word index, Word, Word) { return index % 64; }},
    {"key and ordinal",
     [](Word index, Word, Word random) { return ~(random % 999) << 24 | index; }},
    {"every magnitude", [](Word, Word, Word random) { return random >> random % 64; }},
    {"extremes", [](Word, Word, Word random) { return kExtremes[random % std::size(kExtremes)]; }},
    {"near one extreme",
     [](Word, Word size, Word random) {
       return kExtremes[size % std::size(kExtremes)] + random % 512 - 256;
     }},
    {"one quarter of the range",
     [](Word, Word size, Word random) { return size << 62 | random >> 2; }},
};

void require(bool condition, const char* failure, const char* input, size_t size) {
  if (condition) return;
  std::fprintf(stderr, "%s: %zu words, %s\n", failure, size, input);
  std::exit(EXIT_FAILURE);
}

Words generate(const Pattern& pattern, size_t size, Random& random) {
  Words words(size);
  for (size_t i = 0; i < size; ++i) words[i] = pattern.word(i, size, random());
  return words;
}

// Large guards lie before the words and small ones after, so that a sort which strays over either
// moves them. Their number varies to try every alignment.
template <class Sort>
void check(const char* name, const Words& input, Random& random, Sort sort) {
  const size_t guards = 256 + random() % 8;
  Words actual(input.size() + 2 * guards);
  for (size_t i = 0; i < guards; ++i) {
    actual[i] = kMax - 2 - i;
    actual[actual.size() - 1 - i] = 2 + i;
  }
  std::ranges::copy(input, actual.data() + guards);
  Words expected = actual;
  std::sort(expected.data() + guards, expected.data() + guards + input.size());

  sort(std::span(actual).subspan(guards, input.size()));
  require(std::equal(&actual[guards], &actual[guards + input.size()], &expected[guards]),
          "differs from std::sort", name, input.size());
  require(actual == expected, "wrote outside its range", name, input.size());

  // With nothing around the words, a sanitizer sees stray reads as well.
  if (input.size() > 1000) return;
  Words bare = input;
  sort(std::span(bare));
  require(std::ranges::is_sorted(bare), "not sorted", name, input.size());
}

void sortsEveryPattern(const Path& path, Random& random) {
  const auto sort = [&](std::span<uint64_t> words) { quicksort(words, path.set); };
  for (const Pattern& pattern : kPatterns) {
    for (size_t size = 0; size <= 600; ++size) {
      check(pattern.name, generate(pattern, size, random), random, sort);
    }
    for (const size_t size : {1023, 4095, 4096, 4097, 30'011}) {
      check(pattern.name, generate(pattern, size, random), random, sort);
    }
  }
  check(kRandom.name, generate(kRandom, 1'000'003, random), random, sort);
}

void finishesByHeapsortAtAnyDepth(const Path& path, Random& random) {
  for (const Pattern& pattern : kPatterns) {
    for (unsigned depthLimit = 0; depthLimit < 6; ++depthLimit) {
      check(pattern.name, generate(pattern, 3000 + depthLimit, random), random,
            [&](std::span<uint64_t> words) { path.sort(words, depthLimit); });
    }
  }
}

// Counts the words that partitioning reads, in the algorithm that all paths share.
struct CountingLanes : sorting::ScalarLanes {
  static inline size_t comparisons = 0;

  static unsigned above(Vector word, Vector pivot) {
    ++comparisons;
    return ScalarLanes::above(word, pivot);
  }
};

using CountingSort = sorting::Quicksort<CountingLanes>;

size_t countComparisons(const char* name, Words words, unsigned depthLimit) {
  CountingLanes::comparisons = 0;
  CountingSort::sort(words, depthLimit);
  require(std::ranges::is_sorted(words), "not sorted", name, words.size());
  return CountingLanes::comparisons;
}

// Builds the worst input after McIlroy's "A Killer Adversary for Quicksort": words stay large and
// undecided until one is about to be the pivot, and that one becomes the smallest left.
Words defeatPivots(size_t size) {
  Words input(size);
  std::iota(input.begin(), input.end(), kSignBit);
  Words scratch = input;
  std::span<uint64_t> rest = scratch;
  uint64_t next = 0;
  while (rest.size() > CountingSort::kLargestWindow) {
    const uint64_t pivot = CountingSort::choosePivot(rest.data(), rest.size());
    if (pivot >= kSignBit) {
      *std::ranges::find(rest, pivot) = input[pivot - kSignBit] = next++;
    } else {
      rest = rest.subspan(sorting::partition<CountingLanes, 1>(rest.data(), rest.size(), pivot));
    }
  }
  return input;
}

void depthLimitStopsTheQuadraticCase(const Path& path, Random& random) {
  constexpr size_t kSize = 6000;
  constexpr unsigned kLimit = sorting::depthLimitFor(kSize);
  const char* name = "adversary";
  const Words input = defeatPivots(kSize);
  require(countComparisons(name, input, kSize) > kSize * kSize / 64,
          "not quadratic even without a limit, so the test proves nothing", name, kSize);
  require(countComparisons(name, input, kLimit) <= kSize * kLimit,
          "partitioned beyond the depth limit", name, kSize);
  check(name, input, random, [&](std::span<uint64_t> words) { quicksort(words, path.set); });
}

void commonPatternsSplitEvenly(Random& random) {
  constexpr size_t kSize = size_t{1} << 15;
  for (const Pattern& pattern : kPatterns) {
    const Words input = generate(pattern, kSize, random);
    require(countComparisons(pattern.name, input, kSize) <= 13 * kSize, "split unevenly",
            pattern.name, kSize);
  }
}

int run(std::string_view name) {
  const Path* path = std::ranges::find(kPaths, name, &Path::name);
  if (path == std::end(kPaths)) {
    std::fputs("usage: quicksort_test portable|avx2|avx512\n", stderr);
    return EXIT_FAILURE;
  }
  const bool emulated = kEmulated && path->set == InstructionSet::kAvx512;
  if (!emulated && !supports(path->set)) return kUnsupported;

  Random random(kSeed);
  std::feclearexcept(FE_ALL_EXCEPT);
  sortsEveryPattern(*path, random);
  require(std::fetestexcept(FE_ALL_EXCEPT) == 0, "compared a NaN as a double", "any pattern", 0);
  finishesByHeapsortAtAnyDepth(*path, random);
  depthLimitStopsTheQuadraticCase(*path, random);
  commonPatternsSplitEvenly(random);
  return EXIT_SUCCESS;
}

}  // namespace
}  // namespace volcano

int main(int argc, char** argv) {
  return volcano::run(argc == 2 ? argv[1] : "");
}
