#include "format/gensort.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "kernel/crc32.h"

namespace volcano {
namespace {

constexpr __uint128_t join(uint64_t high, uint64_t low) {
  return static_cast<__uint128_t>(high) << 64 | low;
}
constexpr uint64_t highHalf(__uint128_t value) {
  return static_cast<uint64_t>(value >> 64);
}

constexpr __uint128_t kMultiplier = join(0x2360ed051fc65da4, 0x4385df649fccf645);
constexpr __uint128_t kIncrement = join(0x4a696d4772617952, 0x4950202020202001);

// The ten bytes of each are at the top.
constexpr std::array<__uint128_t, 10> kChunkMasks{
    0,
    join(0xF0E8E4E2E1D8D4D2, 0xD1CCULL << 48),
    join(0xCAC9C6C5C3B8B4B2, 0xB1ACULL << 48),
    join(0xAAA9A6A5A39C9A99, 0x9695ULL << 48),
    join(0x938E8D8B87787472, 0x716CULL << 48),
    join(0x6A696665635C5A59, 0x5655ULL << 48),
    join(0x534E4D4B473C3A39, 0x3635ULL << 48),
    join(0x332E2D2B271E1D1B, 0x170FULL << 48),
    join(0xC8C4C2C198949291, 0x8CE0ULL << 48),
    join(0x170F332E2D2B271E, 0x1D1BULL << 48),
};

constexpr const char* kHexDigits = "0123456789ABCDEF";

// The generator's state after `steps` from 0, by squaring the map x -> multiplier * x + increment.
__uint128_t jump(__uint128_t steps) {
  __uint128_t state = 0;
  for (__uint128_t multiplier = kMultiplier, increment = kIncrement; steps != 0; steps >>= 1) {
    if (steps & 1) state = multiplier * state + increment;
    increment = multiplier * increment + increment;
    multiplier *= multiplier;
  }
  return state;
}

int bitLength(__uint128_t value) {
  return highHalf(value) != 0 ? 128 - std::countl_zero(highHalf(value))
                              : 64 - std::countl_zero(static_cast<uint64_t>(value));
}

void putBase95(uint64_t value, char* digits, int count) {
  for (int at = 0; at < count; ++at, value /= 95) digits[at] = static_cast<char>(' ' + value % 95);
}

}  // namespace

Gensort::Gensort(GensortOptions options, __uint128_t first) : options_(options), number_(first) {
  __uint128_t state = jump(first);
  for (__uint128_t& random : random_) random = state = kMultiplier * state + kIncrement;
}

void Gensort::next(char* record) {
  if (options_.ascii) {
    fillAscii(record);
  } else {
    fillBinary(record);
  }
  if (options_.skewed) skew(record);
  const __uint128_t newest = kMultiplier * random_.back() + kIncrement;
  std::shift_left(random_.begin(), random_.end(), 1);
  random_.back() = newest;
  ++number_;
}

void Gensort::fillBinary(char* record) const {
  for (size_t chunk = 0; chunk < kChunks; ++chunk) {
    const __uint128_t bits = random_[chunk] ^ kChunkMasks[chunk];
    const uint64_t head = __builtin_bswap64(highHalf(bits));
    const uint16_t tail = __builtin_bswap16(static_cast<uint16_t>(bits >> 48));
    std::memcpy(record + 10 * chunk, &head, sizeof head);
    std::memcpy(record + 10 * chunk + sizeof head, &tail, sizeof tail);
  }
}

void Gensort::fillAscii(char* record) const {
  const auto low = static_cast<uint64_t>(random_[0]);
  putBase95(highHalf(random_[0]), record, 8);
  putBase95(low, record + 8, 2);
  record[10] = record[11] = record[44] = record[45] = ' ';
  __uint128_t number = number_;
  for (int at = 43; at >= 12; --at, number >>= 4) record[at] = kHexDigits[number & 15];
  for (size_t digit = 0; digit < 13; ++digit) {
    std::memset(record + 46 + 4 * digit, kHexDigits[low >> (4 * (12 - digit)) & 15], 4);
  }
  record[98] = '\r';
  record[99] = '\n';
}

void Gensort::skew(char* record) {
  if (const int length = bitLength(number_); length != skewBitLength_) {
    Gensort({options_.ascii, false}, length).next(skewRecord_.data());
    skewBitLength_ = length;
  }
  const auto draw = static_cast<uint32_t>(random_[0] >> 32);
  uint32_t bits = options_.ascii ? (draw & 7) * 8 : draw & 63;
  if (bits > 48) bits = 0;
  const uint32_t whole = bits / 8;
  std::memcpy(record, skewRecord_.data(), whole);
  const int kept = 0xff >> (bits % 8);
  record[whole] = static_cast<char>((skewRecord_[whole] & ~kept) | (record[whole] & kept));
}

uint32_t gensortChecksum(const char* record) {
  return crc32Of({record, kGensortRecordBytes});
}

}  // namespace volcano
