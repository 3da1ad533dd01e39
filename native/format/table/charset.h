// UTF-8, and turning other text into it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "record/utf8.h"

namespace volcano {

inline constexpr char32_t kReplacementCharacter = 0xfffd;

inline bool isSurrogate(char32_t unit) {
  return (unit & ~0x7ffU) == 0xd800;
}
inline bool isSurrogatePair(char32_t first, char32_t second) {
  return (first & ~0x3ffU) == 0xd800 && (second & ~0x3ffU) == 0xdc00;
}
inline char32_t joinSurrogates(char32_t first, char32_t second) {
  return 0x10000 + ((first & 0x3ff) << 10 | (second & 0x3ff));
}

bool isUtf8(std::string_view text);

// Returns the end of what it wrote, which is at most 3 bytes for each of the text.
char* fromWindows1252(char* out, std::string_view text);

// For a message: in quotes, on one line, and cut short if it is long.
std::string shown(std::string_view text);

}  // namespace volcano
