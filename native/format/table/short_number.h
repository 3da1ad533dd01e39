// Unsigned numbers of up to eight characters, which are most, read within one word. A loop over
// their digits would be mispredicted whenever the length changes.
#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

#include "record/row.h"

namespace volcano {

struct ShortNumber {
  // A digit's value in each byte, the first one lowest, and then zeros.
  uint64_t digits;
  int count;
  // How many of them precede the mark.
  int wholeCount;

  // False unless the text is digits alone.
  bool readWhole(std::string_view text) {
    if (!load(text)) return false;
    return otherBytes() == 0;
  }

  // False unless the text is digits, with at most one mark between or around them.
  bool read(std::string_view text, char mark) {
    if (!load(text)) return false;
    const uint64_t others = otherBytes();
    if (others == 0) return true;
    wholeCount = std::countr_zero(others) / 8;
    if (text[wholeCount] != mark || (others & (others - 1)) != 0) return false;
    const uint64_t whole = (uint64_t{1} << (8 * wholeCount)) - 1;
    digits = (digits & whole) | (digits >> 8 & ~whole);
    return --count > 0;
  }

  // Each two digits as their value, in the low byte of 16 bits.
  static uint64_t pairsOf(uint64_t digits) {
    return (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ff;
  }

  // Of all the digits, as if there were no mark.
  uint32_t value() const {
    const uint64_t pairs = pairsOf(digits << (64 - 8 * count));
    const uint64_t fours = (pairs * 100 + (pairs >> 16)) & 0x0000ffff0000ffff;
    return static_cast<uint32_t>(fours * 10'000 + (fours >> 32));
  }

 private:
  // Touches no byte outside the text: the parts overlap.
  bool load(std::string_view text) {
    const size_t size = text.size();
    if (size - 1 >= 8) return false;
    const auto word = [&](size_t at) {
      return uint64_t{loadAs<uint32_t>(&text[at]) ^ 0x30303030} << (8 * at);
    };
    const auto byte = [&](size_t at) {
      return uint64_t{static_cast<uint8_t>(text[at] ^ '0')} << (8 * at);
    };
    digits = size >= 4 ? word(0) | word(size - 4) : byte(0) | byte(size / 2) | byte(size - 1);
    count = wholeCount = static_cast<int>(size);
    return true;
  }

  // The top bit of each byte that is no digit. A carry may add more, but only after one of those.
  uint64_t otherBytes() const {
    return ((digits + 0x7676767676767676) | digits) & 0x8080808080808080;
  }
};

}  // namespace volcano
