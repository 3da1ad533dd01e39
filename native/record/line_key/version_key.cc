#include "record/line_key/version_key.h"

#include <array>

namespace volcano {
namespace {

constexpr uint8_t kDigitRank = 0;
constexpr uint8_t kTildeRank = 1;
constexpr uint8_t kTextEndRank = 2;
constexpr uint8_t kLastLetterRank = kTextEndRank + 52;

constexpr auto kVersionRanks = [] {
  std::array<uint8_t, 256> ranks{};
  uint8_t letter = kTextEndRank;
  uint8_t other = kLastLetterRank;
  for (int byte = 0; byte < 256; ++byte) {
    if (byte >= '0' && byte <= '9') continue;
    const bool isLetter = (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
    ranks[byte] = isLetter ? ++letter : ++other;
  }
  ranks['~'] = kTildeRank;
  return ranks;
}();

uint8_t versionRank(char byte) {
  return kVersionRanks[static_cast<uint8_t>(byte)];
}

// An extension is a dot, a letter or tilde, and then any letters, digits and tildes.
size_t stemLength(std::string_view name) {
  size_t stem = name.size();
  for (size_t at = stem; at-- > 0;) {
    if (versionRank(name[at]) <= kLastLetterRank) continue;
    if (name[at] != '.' || at + 1 == stem || versionRank(name[at + 1]) == kDigitRank) break;
    stem = at;
  }
  return stem;
}

// Missing digits are a zero, so that "a" equals "a0".
void putVersion(std::string_view text, KeyBuffer& key) {
  size_t at = 0;
  do {
    for (; at < text.size() && versionRank(text[at]) != kDigitRank; ++at) {
      key.put(versionRank(text[at]));
    }
    key.put(kTextEndRank);
    while (at < text.size() && text[at] == '0') ++at;
    const size_t start = at;
    while (at < text.size() && versionRank(text[at]) == kDigitRank) ++at;
    key.putCount(at - start);
    key.put(text.substr(start, at - start));
  } while (at < text.size());
  key.put(kTextEndRank);
}

}  // namespace

void putVersionKey(std::string_view name, KeyBuffer& key) {
  if (name.empty() || name == "." || name == "..") return key.put(name.size());
  key.put(name.starts_with('.') ? 3 : 4);
  size_t stem = stemLength(name);
  putVersion(name.substr(0, stem), key);
  // Equal stems can differ only in whether a last zero is spelt out.
  while (stem > 0 && versionRank(name[stem - 1]) == kDigitRank) --stem;
  putVersion(name.substr(stem), key);
}

}  // namespace volcano
