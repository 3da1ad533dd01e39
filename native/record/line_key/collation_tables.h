// The collation of a glibc locale, as localedef compiles it and nl_langinfo hands it out.
//
// Text divides into elements: characters, or sequences such as Czech "ch". An element has a string
// of weights for each level, which is empty where the level ignores it. A weight is a number from
// 2, spelt as UTF-8 would spell it. An element's rule says in which direction each level reads it.
#pragma once

#include <array>
#include <clocale>
#include <cstdint>
#include <string_view>
#include <vector>

namespace volcano {

class CollationTables {
 public:
  // A rule's number in the top byte, and below it where the weights are. The top bit is clear.
  using Element = uint32_t;

  // The locale outlives this.
  explicit CollationTables(locale_t locale);

  // 0 if the order is that of the bytes; nothing else may then be called.
  unsigned levels() const { return levels_; }

  // Removes the first element of a text that is not empty.
  Element take(std::string_view& text) const {
    const uint8_t first = text.front();
    text.remove_prefix(1);
    return firstBytes_[first] >= 0 ? firstBytes_[first] : takeRest(first, text);
  }
  // Whether some element starts with this byte and goes on with one below 128.
  bool joinsAscii(uint8_t first) const;

  // A small number that is the element's alone.
  uint32_t indexOf(Element element) const { return (element & 0xffffff) / levels_; }
  std::string_view weightsOf(Element element, unsigned level) const {
    const char* weights = weights_ + (element & 0xffffff);
    for (; level > 0; --level) weights += 1 + static_cast<uint8_t>(*weights);
    return {weights + 1, static_cast<uint8_t>(*weights)};
  }
  bool isBackward(Element element, unsigned level) const {
    return (rules_[(element >> 24) * levels_ + level] & kBackward) != 0;
  }
  // At such a level it also counts how many ignored elements precede each of the others.
  bool isPositional(unsigned level) const { return (rules_[level] & kPosition) != 0; }

 private:
  static constexpr char kBackward = 2;
  static constexpr char kPosition = 4;

  // The bytes that may follow a first byte: one sequence, or a range of sequences.
  struct Continuation {
    // The element, or for a range the negated index of its elements in `ranges_`.
    int32_t value;
    std::string_view least;
    std::string_view most;
    const char* next;
  };
  static Continuation continuationAt(const char* entry);
  const Continuation* shortlist(uint8_t first, uint8_t second) const;
  Element takeRest(uint8_t first, std::string_view& text) const;

  unsigned levels_;
  const char* rules_;
  // For each first byte: its element, or the negated offset of its list in `continuations_`. A list
  // has the longest first, and ends with an empty one.
  const int32_t* firstBytes_;
  const char* continuations_;
  const int32_t* ranges_;
  const char* weights_;
  // A list may have hundreds of entries. For each pair of bytes that has been seen, these have the
  // few that can match, and one more than the index where those start.
  mutable std::vector<Continuation> shortlists_;
  mutable std::array<std::vector<uint32_t>, 256> shortlistStarts_;
};

}  // namespace volcano
