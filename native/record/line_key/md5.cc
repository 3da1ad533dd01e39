#include "record/line_key/md5.h"

#include <bit>
#include <cmath>

namespace volcano {
namespace {

static_assert(std::endian::native == std::endian::little);

std::array<uint32_t, 64> scaledSines() noexcept {
  std::array<uint32_t, 64> sines{};
  for (size_t step = 0; step < sines.size(); ++step) {
    sines[step] =
        static_cast<uint32_t>(std::fabs(std::sin(static_cast<double>(step + 1))) * 0x1p32);
  }
  return sines;
}

}  // namespace

void Md5::add(std::string_view bytes) {
  while (!bytes.empty()) {
    const size_t filled = bytes_ % sizeof block_;
    const size_t count =
        bytes.copy(reinterpret_cast<char*>(block_.data()) + filled, sizeof block_ - filled);
    bytes.remove_prefix(count);
    bytes_ += count;
    if (bytes_ % sizeof block_ == 0) mix();
  }
}

std::string_view Md5::finish() {
  static constexpr std::array<char, sizeof block_> kPadding{'\x80'};
  const uint64_t bits = 8 * bytes_;
  add({kPadding.data(), sizeof block_ - (bytes_ + sizeof bits) % sizeof block_});
  add({reinterpret_cast<const char*>(&bits), sizeof bits});
  return {reinterpret_cast<const char*>(state_.data()), sizeof state_};
}

void Md5::mix() {
  static const std::array<uint32_t, 64> kSines = scaledSines();
  constexpr int kShifts[4][4]{{7, 12, 17, 22}, {5, 9, 14, 20}, {4, 11, 16, 23}, {6, 10, 15, 21}};
  auto [a, b, c, d] = state_;
#pragma GCC unroll 64
  for (size_t step = 0; step < 64; ++step) {
    const size_t round = step / 16;
    const uint32_t mixes[]{d ^ (b & (c ^ d)), c ^ (d & (b ^ c)), b ^ c ^ d, c ^ (b | ~d)};
    const size_t words[]{step, 5 * step + 1, 3 * step + 5, 7 * step};
    const uint32_t sum = a + kSines[step] + block_[words[round] % 16] + mixes[round];
    a = d;
    d = c;
    c = b;
    b += std::rotl(sum, kShifts[round][step % 4]);
  }
  state_ = {state_[0] + a, state_[1] + b, state_[2] + c, state_[3] + d};
}

}  // namespace volcano
