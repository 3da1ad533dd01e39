// The records of the Sort Benchmark, as its generator gensort 1.5 makes them.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace volcano {

inline constexpr uint32_t kGensortRecordBytes = 100;
inline constexpr uint32_t kGensortKeyBytes = 10;

struct GensortOptions {
  bool ascii = false;
  bool skewed = false;
};

class Gensort {
 public:
  // The first call of `next` makes record number `first`.
  Gensort(GensortOptions options, __uint128_t first);
  void next(char* record);

 private:
  static constexpr size_t kChunks = 10;

  void fillBinary(char* record) const;
  void fillAscii(char* record) const;
  void skew(char* record);

  GensortOptions options_;
  __uint128_t number_;
  // This record's random number, then those of the records that follow.
  std::array<__uint128_t, kChunks> random_{};
  // Skewed keys begin as the record whose number is the bit length of theirs.
  int skewBitLength_ = -1;
  std::array<char, kGensortRecordBytes> skewRecord_{};
};

// A file's checksum is the sum of its records'.
uint32_t gensortChecksum(const char* record);

}  // namespace volcano
