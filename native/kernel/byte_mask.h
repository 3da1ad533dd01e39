// Finds a byte in 64 at once, with the vectors that every processor of its kind has.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__x86_64__)
#include <emmintrin.h>
#else
#include <arm_neon.h>
#endif

namespace volcano {

inline constexpr size_t kMaskBytes = 64;

// Bit i says whether bytes[i] is `wanted`.
inline uint64_t maskOfByte(const char* bytes, char wanted) {
#if defined(__x86_64__)
  const auto part = [&](int at) -> uint64_t {
    const __m128i loaded = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes + at));
    return static_cast<uint32_t>(_mm_movemask_epi8(_mm_cmpeq_epi8(loaded, _mm_set1_epi8(wanted))));
  };
  return part(0) | part(16) << 16 | part(32) << 32 | part(48) << 48;
#else
  // Each match keeps its own bit of a byte, and three rounds of pairwise sums collect them.
  const uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
  const auto part = [&](int at) {
    const uint8x16_t loaded = vld1q_u8(reinterpret_cast<const uint8_t*>(bytes + at));
    return vandq_u8(vceqq_u8(loaded, vdupq_n_u8(static_cast<uint8_t>(wanted))), bits);
  };
  const uint8x16_t sums = vpaddq_u8(vpaddq_u8(part(0), part(16)), vpaddq_u8(part(32), part(48)));
  return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
#endif
}

}  // namespace volcano
