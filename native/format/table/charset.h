// UTF-8, and turning other text into it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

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

bool isAscii(std::string_view text);
bool isUtf8(std::string_view text);

// These return the end of what they wrote: at most 4 bytes, and 3 for each byte of the text.
char* putUtf8(char* out, char32_t character);
char* fromWindows1252(char* out, std::string_view text);

// For a message: in quotes, on one line, and cut short if it is long.
std::string shown(std::string_view text);

}  // namespace volcano
