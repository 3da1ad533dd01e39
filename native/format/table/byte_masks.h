// Finding bytes 16 or 64 at a time: a bit for each byte, the first one lowest.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>

namespace volcano {

using ByteVector = signed char __attribute__((vector_size(16)));

inline ByteVector loadVector(const char* bytes) {
  ByteVector vector;
  std::memcpy(&vector, bytes, sizeof vector);
  return vector;
}

// The top bit of each byte.
inline uint64_t topBits(ByteVector vector) {
#if defined(__SSE2__)
  using Chars = char __attribute__((vector_size(16)));
  return static_cast<uint32_t>(__builtin_ia32_pmovmskb128(reinterpret_cast<Chars>(vector)));
#else
  std::array<uint64_t, 2> halves{};
  std::memcpy(halves.data(), &vector, sizeof vector);
  const auto gather = [](uint64_t half) {
    return (half & 0x8080808080808080) * 0x0002040810204081 >> 56;
  };
  return gather(halves[0]) | gather(halves[1]) << 8;
#endif
}

class ByteBlock {
 public:
  static constexpr size_t kBytes = 64;

  // Takes the first 64 of the `available` bytes, of which there is at least one.
  ByteBlock(const char* bytes, size_t available) {
    std::array<char, kBytes> padded;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    if (available < kBytes) [[unlikely]] {
      padded.fill(0);
      std::memcpy(padded.data(), bytes, available);
      bytes = padded.data();
      present_ = (uint64_t{1} << available) - 1;
    }
    parts_ = {loadVector(bytes), loadVector(bytes + 16), loadVector(bytes + 32),
              loadVector(bytes + 48)};
  }

  uint64_t present() const { return present_; }
  uint64_t lastBit() const { return present_ ^ present_ >> 1; }

  [[gnu::always_inline]] uint64_t equalTo(char byte) const {
    const auto sought = static_cast<signed char>(byte);
    return (topBits(parts_[0] == sought) | topBits(parts_[1] == sought) << 16 |
            topBits(parts_[2] == sought) << 32 | topBits(parts_[3] == sought) << 48) &
           present_;
  }

  bool isAscii() const { return topBits(parts_[0] | parts_[1] | parts_[2] | parts_[3]) == 0; }

 private:
  std::array<ByteVector, 4> parts_{};
  uint64_t present_ = ~uint64_t{0};
};

}  // namespace volcano
