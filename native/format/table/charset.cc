#include "format/table/charset.h"

#include <algorithm>

namespace volcano {
namespace {

// Of the well-formed character at the front, or 0.
size_t characterBytes(std::string_view text) {
  uint32_t code = 0;
  return static_cast<uint8_t>(text[0]) < 0x80 ? 1 : decodeCharacter(text, code);
}

}  // namespace

bool isUtf8(std::string_view text) {
  if (isAscii(text)) return true;
  for (size_t bytes = 0; !text.empty(); text.remove_prefix(bytes)) {
    bytes = characterBytes(text);
    if (bytes == 0) return false;
  }
  return true;
}

char* fromWindows1252(char* out, std::string_view text) {
  // Only these 32 differ from Unicode's first 256.
  constexpr std::u16string_view kFrom0x80 =
      u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f"
      u"\x90‘’“”•–—˜™š›œ\x9džŸ";
  static_assert(kFrom0x80.size() == 32);
  for (const char byte : text) {
    const char32_t code = static_cast<uint8_t>(byte);
    out = encodeCharacter(out, code - 0x80 < kFrom0x80.size() ? kFrom0x80[code - 0x80] : code);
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
