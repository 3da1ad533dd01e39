#include "format/table/charset.h"

#include <algorithm>
#include <array>
#include <bit>

namespace volcano {
namespace {

// Of the well-formed character at the front, or 0.
size_t characterBytes(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  const size_t bytes = std::countl_one(lead);
  if (bytes == 0) return 1;
  if (bytes == 1 || bytes > 4 || bytes > text.size()) return 0;
  char32_t character = lead & (0x7fU >> bytes);
  for (size_t at = 1; at < bytes; ++at) {
    if ((text[at] & 0xc0) != 0x80) return 0;
    character = character << 6 | (text[at] & 0x3f);
  }
  constexpr std::array<char32_t, 5> kLeast{0, 0, 0x80, 0x800, 0x10000};
  return character >= kLeast[bytes] && character <= 0x10ffff && !isSurrogate(character) ? bytes : 0;
}

}  // namespace

bool isAscii(std::string_view text) {
  uint8_t all = 0;
  for (const char byte : text) all |= static_cast<uint8_t>(byte);
  return all < 0x80;
}

bool isUtf8(std::string_view text) {
  if (isAscii(text)) return true;
  for (size_t bytes = 0; !text.empty(); text.remove_prefix(bytes)) {
    bytes = characterBytes(text);
    if (bytes == 0) return false;
  }
  return true;
}

char* putUtf8(char* out, char32_t character) {
  if (character < 0x80) {
    *out = static_cast<char>(character);
    return out + 1;
  }
  const int followers = 1 + int{character >= 0x800} + int{character >= 0x10000};
  *out++ = static_cast<char>(0xff80U >> followers | character >> (6 * followers));
  for (int left = followers - 1; left >= 0; --left) {
    *out++ = static_cast<char>(0x80 | (character >> (6 * left) & 0x3f));
  }
  return out;
}

char* fromWindows1252(char* out, std::string_view text) {
  // Only these 32 differ from Unicode's first 256.
  constexpr std::u16string_view kFrom0x80 =
      u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f"
      u"\x90‘’“”•–—˜™š›œ\x9džŸ";
  static_assert(kFrom0x80.size() == 32);
  for (const char byte : text) {
    const char32_t code = static_cast<uint8_t>(byte);
    out = putUtf8(out, code - 0x80 < kFrom0x80.size() ? kFrom0x80[code - 0x80] : code);
  }
  return out;
}

std::string shown(std::string_view text) {
  constexpr size_t kMostBytes = 60;
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string quoted = "'";
  while (!text.empty() && quoted.size() <= kMostBytes) {
    const size_t bytes = characterBytes(text);
    const auto byte = static_cast<uint8_t>(text[0]);
    if (bytes == 0 || byte < ' ' || byte == 0x7f) {
      quoted += {'\\', 'x', kDigits[byte >> 4], kDigits[byte & 15]};
    } else {
      quoted += text.substr(0, bytes);
    }
    text.remove_prefix(std::max<size_t>(bytes, 1));
  }
  return quoted + (text.empty() ? "'" : "...'");
}

}  // namespace volcano
