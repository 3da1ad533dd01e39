// The quicksort on eight lanes of AVX-512, using only its foundation instructions.
#if defined(__x86_64__)

// GCC 12 warns about the deliberately undefined operands inside its own intrinsics.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

// Already defined, as nothing, where the tests emulate these instructions.
#ifndef VOLCANO_TARGET
#define VOLCANO_TARGET __attribute__((target("avx512f")))
#endif

#include "kernel/quicksort_algorithm.h"

namespace volcano::sorting {
namespace {

// For each mask, the source of each lane of `separate`, a byte a lane: 2 KiB of cache, not 16. One
// shuffle by table does the work of two compressions, which are very slow to memory on Zen 4.
constexpr auto kSeparations = [] {
  std::array<int64_t, 256> table{};
  for (unsigned mask = 0; mask < table.size(); ++mask) {
    table[mask] = std::bit_cast<int64_t>(separatedLanes<8>(mask));
  }
  return table;
}();

struct Avx512Lanes {
  using Vector = __m512i;
  using WindowRows = std::index_sequence<8, 16, 24, 32>;
  static constexpr size_t kCount = 8;
  static constexpr size_t kBlockRows = 4;

  VOLCANO_INLINE static Vector load(const uint64_t* from) { return _mm512_loadu_si512(from); }
  VOLCANO_INLINE static void store(uint64_t* to, Vector vector) { _mm512_storeu_si512(to, vector); }

  VOLCANO_INLINE static void order(Vector& a, Vector& b) {
    const Vector low = _mm512_min_epu64(a, b);
    b = _mm512_max_epu64(a, b);
    a = low;
  }

  // In a shuffle of two vectors, sources 8 to 15 are the lanes of the second.
  template <size_t kDistance>
  VOLCANO_INLINE static Vector lower(Vector a, Vector b) {
    if constexpr (kDistance == 1) return _mm512_unpacklo_epi64(a, b);
    const Vector sources = kDistance == 2 ? _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13)
                                          : _mm512_setr_epi64(0, 1, 2, 3, 8, 9, 10, 11);
    return _mm512_permutex2var_epi64(a, sources, b);
  }
  template <size_t kDistance>
  VOLCANO_INLINE static Vector upper(Vector a, Vector b) {
    if constexpr (kDistance == 1) return _mm512_unpackhi_epi64(a, b);
    const Vector sources = kDistance == 2 ? _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15)
                                          : _mm512_setr_epi64(4, 5, 6, 7, 12, 13, 14, 15);
    return _mm512_permutex2var_epi64(a, sources, b);
  }
  template <size_t kWidth>
  VOLCANO_INLINE static Vector mirror(Vector vector) {
    const Vector sources = kWidth == 2 ? _mm512_setr_epi64(1, 0, 3, 2, 5, 4, 7, 6)
                                       : _mm512_setr_epi64(3, 2, 1, 0, 7, 6, 5, 4);
    return _mm512_permutexvar_epi64(sources, vector);
  }

  VOLCANO_INLINE static Vector splat(uint64_t pivot) {
    return _mm512_set1_epi64(static_cast<int64_t>(pivot));
  }
  VOLCANO_INLINE static unsigned above(Vector vector, Vector pivot) {
    return _mm512_cmpgt_epu64_mask(vector, pivot);
  }
  VOLCANO_INLINE static ptrdiff_t countLanes(unsigned mask) { return __builtin_popcountll(mask); }
  // The shuffle reads only three bits of each source, so the higher bytes need no masking.
  VOLCANO_INLINE static Vector separate(Vector vector, unsigned mask) {
    const Vector sources = _mm512_srlv_epi64(_mm512_set1_epi64(kSeparations[mask]),
                                             _mm512_setr_epi64(0, 8, 16, 24, 32, 40, 48, 56));
    return _mm512_permutexvar_epi64(sources, vector);
  }
};

}  // namespace

void sortAvx512(std::span<uint64_t> words, unsigned depthLimit) {
  Quicksort<Avx512Lanes>::sort(words, depthLimit);
}

}  // namespace volcano::sorting

#endif
