// The MD5 digest of RFC 1321. It only shuffles: GNU sort's random order is that of these digests.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace volcano {

class Md5 {
 public:
  void add(std::string_view bytes);
  // Lasts as long as this object, to which nothing more may be added.
  std::string_view finish();

 private:
  void mix();

  std::array<uint32_t, 4> state_{0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476};
  std::array<uint32_t, 16> block_{};
  uint64_t bytes_ = 0;
};

}  // namespace volcano
