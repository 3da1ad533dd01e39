// Keys that order text as strcoll does.
//
// strxfrm is meant for this, but its keys are seven times as long as the text, slow to make, and in
// another order: strcoll misreads what a level reads backward, as the second does digits and
// punctuation, so that "12a" comes before "1-2a". These keys are made from the locale's tables
// instead. They are checked against strcoll when the collator is made, with that flaw and without;
// a C library that agrees with neither gets strxfrm.
//
// A key has the levels one after another, each in one of three forms:
//   ranked   the first: a code for each weight, which is one byte for the weights of ASCII
//   runs     accents and case, where most weights are the least: the lengths of its runs
//   placed   a positional level: as ranked, with marks for gaps and for further weights
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "record/line_key/collation_tables.h"
#include "record/line_key/key_buffer.h"

namespace volcano {

class Collator {
 public:
  // The locale outlives this, and its order is not that of the bytes.
  explicit Collator(locale_t locale);

  // Adds to `scratch.key`. The parts between NULs are compared one by one.
  void putKey(std::string_view text, KeyScratch& scratch);

  // What strxfrm makes of a text without NULs, and a NUL.
  static void transform(locale_t locale, std::string_view text, KeyScratch& scratch,
                        KeyBuffer& out);

 private:
  using Element = CollationTables::Element;
  enum class Method { kFlawedTables, kTables, kTransform };
  enum class Form { kRanked, kRuns, kPlaced };

  // What an element adds to a level: its codes, or for runs its weights.
  struct Spelling {
    // Where they are in `spelt_`.
    uint32_t start;
    uint16_t length;
    bool isBackward;
  };

  struct Level {
    unsigned number;
    Form form;
    // The weights that have codes of one byte, in order.
    std::vector<uint64_t> common;
    // For each plain byte: its code, or for runs its weight; 0 if it is ignored.
    std::array<uint8_t, 256> codes;
    std::array<uint8_t, 256> backward;
    bool hasBackward;
    // For each symbol.
    std::vector<Spelling> spellings;
  };

  void learnAscii();
  bool learn(Level& level, uint8_t byte, uint32_t symbol) const;
  bool agreesWithLibrary();
  // Elements are numbered as they are met, and spelt once.
  uint32_t symbolOf(Element element);
  void spell(Element element);

  void putPart(std::string_view text, KeyScratch& scratch);
  void putPlain(const Level& level, std::string_view text, KeyBuffer& key) const;
  void putRuns(const Level& level, const std::vector<uint32_t>& symbols, KeyBuffer& key) const;
  void putCodes(const Level& level, const std::vector<uint32_t>& symbols, KeyBuffer& key) const;
  template <typename Visit>
  void readInOrder(const Level& level, const std::vector<uint32_t>& symbols, Visit visit) const;

  locale_t locale_;
  CollationTables tables_;
  Method method_ = Method::kFlawedTables;
  std::vector<Level> levels_;
  // A text of plain bytes needs only a look-up for each byte and level.
  std::array<uint8_t, 256> isPlain_{};
  // By the index of an element: one more than its symbol, or 0.
  std::vector<uint32_t> symbols_;
  // A word can be read from the start of any spelling.
  KeyBuffer spelt_;
};

}  // namespace volcano
