// The quicksort on four lanes of AVX2, which compares only signed 64-bit integers and has no
// minimum or maximum for them.
#if defined(__x86_64__)

#include <immintrin.h>

#define VOLCANO_TARGET __attribute__((target("avx2")))

#include "kernel/quicksort_algorithm.h"

namespace volcano::sorting {
namespace {

constexpr uint64_t kSignBit = uint64_t{1} << 63;

// For each mask, `separate` as a shuffle of 32-bit halves: AVX2 has no variable one of words.
alignas(32) constexpr auto kSeparations = [] {
  std::array<std::array<uint32_t, 8>, 16> table{};
  for (unsigned mask = 0; mask < table.size(); ++mask) {
    const auto sources = separatedLanes<4>(mask);
    for (unsigned half = 0; half < 8; ++half) table[mask][half] = 2 * sources[half / 2] + half % 2;
  }
  return table;
}();

struct Registers {
  using Vector = __m256i;
  static constexpr size_t kCount = 4;

  VOLCANO_INLINE static Vector load(const void* from) {
    return _mm256_loadu_si256(static_cast<const Vector*>(from));
  }
  VOLCANO_INLINE static void store(void* to, Vector vector) {
    _mm256_storeu_si256(static_cast<Vector*>(to), vector);
  }
  VOLCANO_INLINE static Vector broadcast(uint64_t word) {
    return _mm256_set1_epi64x(static_cast<int64_t>(word));
  }

  template <size_t kDistance>
  VOLCANO_INLINE static Vector lower(Vector a, Vector b) {
    if constexpr (kDistance == 1) return _mm256_unpacklo_epi64(a, b);
    return _mm256_inserti128_si256(a, _mm256_castsi256_si128(b), 1);
  }
  template <size_t kDistance>
  VOLCANO_INLINE static Vector upper(Vector a, Vector b) {
    if constexpr (kDistance == 1) return _mm256_unpackhi_epi64(a, b);
    return _mm256_permute2x128_si256(a, b, 0x31);
  }
  template <size_t kWidth>
  VOLCANO_INLINE static Vector mirror(Vector vector) {
    static_assert(kWidth == 2);
    return _mm256_shuffle_epi32(vector, _MM_SHUFFLE(1, 0, 3, 2));
  }
};

// Orders any words, as signed integers with the top bit flipped.
struct SignedLanes : Registers {
  VOLCANO_INLINE static Vector load(const uint64_t* from) {
    return _mm256_xor_si256(Registers::load(from), broadcast(kSignBit));
  }
  VOLCANO_INLINE static void store(uint64_t* to, Vector vector) {
    Registers::store(to, _mm256_xor_si256(vector, broadcast(kSignBit)));
  }
  // Exclusive-or, because a variable blend takes up to three operations on Intel's cores.
  VOLCANO_INLINE static void order(Vector& a, Vector& b) {
    const Vector swap = _mm256_and_si256(_mm256_cmpgt_epi64(a, b), _mm256_xor_si256(a, b));
    a = _mm256_xor_si256(a, swap);
    b = _mm256_xor_si256(b, swap);
  }
};

// Orders words that share their top two bits, in two instructions instead of five. An offset moves
// them into [2^61, 2^61 + 2^62), where every bit pattern is a positive normal double and doubles
// order as integers do. With no zero, denormal, infinity or NaN among them, minimum and maximum
// return an operand bit for bit and raise no flag, whatever the floating-point mode.
class DoubleLanes : public Registers {
 public:
  static constexpr uint64_t kSharedBits = uint64_t{3} << 62;

  VOLCANO_INLINE explicit DoubleLanes(uint64_t anyWord)
      : offset_(broadcast((uint64_t{1} << 61) - (anyWord & kSharedBits))) {}

  VOLCANO_INLINE Vector load(const uint64_t* from) const {
    return _mm256_add_epi64(Registers::load(from), offset_);
  }
  VOLCANO_INLINE void store(uint64_t* to, Vector vector) const {
    Registers::store(to, _mm256_sub_epi64(vector, offset_));
  }
  VOLCANO_INLINE static void order(Vector& a, Vector& b) {
    const __m256d first = _mm256_castsi256_pd(a);
    const __m256d second = _mm256_castsi256_pd(b);
    a = _mm256_castpd_si256(_mm256_min_pd(first, second));
    b = _mm256_castpd_si256(_mm256_max_pd(first, second));
  }

 private:
  Vector offset_;
};

struct Avx2Lanes : Registers {
  using WindowRows = std::index_sequence<8, 12, 16, 24, 32>;
  static constexpr size_t kBlockRows = 8;

  VOLCANO_INLINE static Vector splat(uint64_t pivot) { return broadcast(pivot ^ kSignBit); }
  VOLCANO_INLINE static unsigned above(Vector vector, Vector pivot) {
    const Vector flipped = _mm256_xor_si256(vector, broadcast(kSignBit));
    return _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(flipped, pivot)));
  }
  VOLCANO_INLINE static ptrdiff_t countLanes(unsigned mask) { return __builtin_popcountll(mask); }
  VOLCANO_INLINE static Vector separate(Vector vector, unsigned mask) {
    return _mm256_permutevar8x32_epi32(vector, load(kSeparations[mask].data()));
  }

  // A window holds near neighbours in the final order, so all but a few qualify as doubles.
  template <size_t kRows>
  VOLCANO_INLINE static void sortWindow(uint64_t* words) {
    const Vector first = broadcast(words[0]);
    Vector differing = _mm256_setzero_si256();
#pragma GCC unroll 64
    for (size_t i = 0; i < kRows; ++i) {
      differing = _mm256_or_si256(differing, _mm256_xor_si256(first, load(words + i * kCount)));
    }
    if (_mm256_testz_si256(differing, broadcast(DoubleLanes::kSharedBits)) != 0) {
      sortAsDoubles<kRows>(words);
    } else {
      sortAsSigned<kRows>(words);
    }
  }

  // Not inlined: the compiler would keep the rows loaded above, by spilling them.
  template <size_t kRows>
  VOLCANO_TARGET __attribute__((noinline)) static void sortAsDoubles(uint64_t* words) {
    network::sortMatrix<kRows>(words, DoubleLanes(words[0]));
  }
  template <size_t kRows>
  VOLCANO_TARGET __attribute__((noinline)) static void sortAsSigned(uint64_t* words) {
    network::sortMatrix<kRows>(words, SignedLanes{});
  }
};

}  // namespace

void sortAvx2(std::span<uint64_t> words, unsigned depthLimit) {
  Quicksort<Avx2Lanes>::sort(words, depthLimit);
}

}  // namespace volcano::sorting

#endif
