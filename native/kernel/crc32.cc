// On x86-64 Node's zlib works from tables, more slowly than a disk delivers. So the bulk of the
// bytes is first folded, by carry-less multiplication, into 16 that have the same remainder.
#include "kernel/crc32.h"

#include <zlib.h>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace volcano {
namespace {

uint32_t continueCrc(uint32_t crc, const void* bytes, size_t count) {
  return count == 0 ? crc : crc32(crc, static_cast<const Bytef*>(bytes), count);
}

#if defined(__x86_64__)

constexpr size_t kBlockBytes = sizeof(__m128i);
// Independent chains, to hide the latency of the multiplication.
constexpr size_t kChains = 4;

// x to this power modulo the polynomial, in the CRC's reversed bit order. A product of two such
// numbers comes out one bit too low, which the shift makes up for.
consteval int64_t powerOfX(size_t power) {
  uint32_t remainder = 0x80000000;
  while (power-- > 0) remainder = (remainder >> 1) ^ ((remainder & 1) ? 0xedb88320 : 0);
  return int64_t{remainder} << 1;
}

__m128i load(const char* bytes) {
  return _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes));
}

// Adds a block to the one that lies `kBlocks` after it.
template <size_t kBlocks>
[[gnu::target("pclmul")]] __m128i fold(__m128i block, __m128i later) {
  const __m128i powers = _mm_set_epi64x(powerOfX(128 * kBlocks - 32), powerOfX(128 * kBlocks + 32));
  return _mm_clmulepi64_si128(block, powers, 0x00) ^ _mm_clmulepi64_si128(block, powers, 0x11) ^
         later;
}

[[gnu::target("pclmul")]] uint32_t foldedCrc(std::span<const char> bytes) {
  constexpr size_t kStride = kChains * kBlockBytes;
  __m128i chains[kChains];
  for (size_t chain = 0; chain < kChains; ++chain)
    chains[chain] = load(&bytes[chain * kBlockBytes]);
  // The register of a CRC starts as all ones.
  chains[0] ^= _mm_cvtsi32_si128(-1);
  for (bytes = bytes.subspan(kStride); bytes.size() >= kStride; bytes = bytes.subspan(kStride)) {
    for (size_t chain = 0; chain < kChains; ++chain) {
      chains[chain] = fold<kChains>(chains[chain], load(&bytes[chain * kBlockBytes]));
    }
  }
  __m128i sum = chains[0];
  for (size_t chain = 1; chain < kChains; ++chain) sum = fold<1>(sum, chains[chain]);
  for (; bytes.size() >= kBlockBytes; bytes = bytes.subspan(kBlockBytes))
    sum = fold<1>(sum, load(bytes.data()));
  // zlib inverts what it is given, so it starts from zero here.
  return continueCrc(continueCrc(UINT32_MAX, &sum, sizeof sum), bytes.data(), bytes.size());
}

#endif

}  // namespace

uint32_t crc32Of(std::span<const char> bytes) {
#if defined(__x86_64__)
  if (bytes.size() >= kChains * kBlockBytes && __builtin_cpu_supports("pclmul"))
    return foldedCrc(bytes);
#endif
  // This call is how Node's zlib learns whether the processor has instructions for the job.
  static const uint32_t initial = crc32(0, nullptr, 0);
  return continueCrc(initial, bytes.data(), bytes.size());
}

}  // namespace volcano
