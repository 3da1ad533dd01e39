// Characters in text that should be UTF-8, and may not be.
#pragma once

#include <cstdint>
#include <string_view>

#include "record/short_bytes.h"

namespace volcano {

inline bool isAscii(std::string_view text) {
  return !anyByte(text, [](SixteenBytes bytes) { return bytes >= 0x80; });
}

inline bool continuesCharacter(char byte) {
  return (byte & 0xc0) == 0x80;
}

// The length of the character that begins the text, or 0 if that is not valid. It is not ASCII.
inline size_t decodeCharacter(std::string_view text, uint32_t& code) {
  const auto first = static_cast<uint8_t>(text[0]);
  const size_t length = std::countl_one(first);
  if (length < 2 || length > 4 || length > text.size()) return 0;
  code = first & (0x7f >> length);
  for (size_t at = 1; at < length; ++at) {
    if (!continuesCharacter(text[at])) return 0;
    code = code << 6 | (text[at] & 0x3f);
  }
  const uint32_t least = length == 2 ? 0x80 : length == 3 ? 0x800 : 0x10000;
  return code < least || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ? 0 : length;
}

inline char* encodeCharacter(char* out, uint32_t code) {
  const int following = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  *out++ = static_cast<char>(following == 0 ? code : 0xff80 >> following | code >> 6 * following);
  for (int left = following - 1; left >= 0; --left) {
    *out++ = static_cast<char>(0x80 | (code >> 6 * left & 0x3f));
  }
  return out;
}

}  // namespace volcano
