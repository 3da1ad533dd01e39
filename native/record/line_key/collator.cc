#include "record/line_key/collator.h"

#include <string>
#include <utility>

namespace volcano {
namespace {

constexpr uint8_t kLeastWeight = 2;
// Both are below every code. The empty text comes even before one that is wholly ignored.
constexpr uint8_t kEmptyText = 0;
constexpr uint8_t kLevelEnd = 1;
// Both are above every code.
constexpr uint8_t kGap = 0xfe;
constexpr uint8_t kFurtherWeight = 0xff;

std::string_view takeWeight(std::string_view& weights) {
  const std::string_view weight =
      weights.substr(0, std::max(std::countl_one(static_cast<uint8_t>(weights.front())), 1));
  weights.remove_prefix(weight.size());
  return weight;
}

uint64_t valueOfWeight(std::string_view weight) {
  uint64_t value = 0;
  for (const uint8_t byte : weight) value = value << 8 | byte;
  return value;
}

// Common weights have the odd codes. Any other has the even one between them, and then its bytes.
void putWeight(const std::vector<uint64_t>& common, std::string_view weight, KeyBuffer& out) {
  const uint64_t value = valueOfWeight(weight);
  const auto found = std::ranges::lower_bound(common, value);
  const bool isCommon = found != common.end() && *found == value;
  out.put(2 * (found - common.begin()) + (isCommon ? 3 : 2));
  if (!isCommon) out.put(weight);
}

// A run that ends the level is below one that ends in a greater weight. Of the former the shorter
// comes first, and of the latter the longer.
void putLastRun(uint64_t run, KeyBuffer& key) {
  key.putCount(run, 120);
}

void putRun(uint64_t run, uint8_t weight, KeyBuffer& key) {
  const size_t start = key.size();
  putLastRun(run, key);
  key.invertFrom(start);
  key.put(weight);
}

}  // namespace

Collator::Collator(locale_t locale) : locale_(locale), tables_(locale) {
  for (unsigned number = 0; number < tables_.levels(); ++number) {
    const Form later = tables_.isPositional(number) ? Form::kPlaced : Form::kRuns;
    levels_.push_back({number, number == 0 ? Form::kRanked : later, {}, {}, {}, false, {}});
  }
  learnAscii();
  if (!agreesWithLibrary()) method_ = Method::kTables;
  if (method_ == Method::kTables && !agreesWithLibrary()) method_ = Method::kTransform;
}

void Collator::learnAscii() {
  std::vector<std::pair<uint8_t, Element>> characters;
  for (char byte = '\t'; byte <= '~'; byte = byte == '\t' ? ' ' : static_cast<char>(byte + 1)) {
    std::string_view text(&byte, 1);
    characters.emplace_back(byte, tables_.take(text));
    isPlain_[static_cast<uint8_t>(byte)] = tables_.joinsAscii(byte) ? 0 : 1;
  }
  for (Level& level : levels_) {
    for (const auto& [byte, element] : characters) {
      std::string_view weights = tables_.weightsOf(element, level.number);
      if (!weights.empty()) level.common.push_back(valueOfWeight(takeWeight(weights)));
      level.backward[byte] = tables_.isBackward(element, level.number) ? 1 : 0;
      level.hasBackward |= level.backward[byte] != 0;
    }
    std::ranges::sort(level.common);
    level.common.erase(std::ranges::unique(level.common).begin(), level.common.end());
  }
  for (const auto& [byte, element] : characters) {
    const uint32_t symbol = symbolOf(element);
    for (Level& level : levels_) {
      if (!learn(level, byte, symbol)) isPlain_[byte] = 0;
    }
  }
}

// Returns whether `putPlain` can handle the byte at this level.
bool Collator::learn(Level& level, uint8_t byte, uint32_t symbol) const {
  const auto [start, length, isBackward] = level.spellings[symbol];
  if (isBackward && level.form != Form::kRuns) return false;
  if (length == 0) return level.form != Form::kPlaced && (isBackward || !level.hasBackward);
  level.codes[byte] = spelt_.view()[start];
  return length == 1 && (!isBackward || level.codes[byte] == kLeastWeight);
}

uint32_t Collator::symbolOf(Element element) {
  const uint32_t index = tables_.indexOf(element);
  if (index >= symbols_.size() || symbols_[index] == 0) [[unlikely]] {
    spell(element);
  }
  return symbols_[index] - 1;
}

void Collator::spell(Element element) {
  for (Level& level : levels_) {
    const size_t start = spelt_.size();
    std::string_view weights = tables_.weightsOf(element, level.number);
    if (level.form == Form::kRuns) spelt_.put(std::exchange(weights, {}));
    while (!weights.empty()) {
      putWeight(level.common, takeWeight(weights), spelt_);
      if (level.form == Form::kPlaced && !weights.empty()) spelt_.put(kFurtherWeight);
    }
    level.spellings.push_back({static_cast<uint32_t>(start),
                               static_cast<uint16_t>(spelt_.size() - start),
                               tables_.isBackward(element, level.number)});
  }
  spelt_.room(sizeof(uint64_t));
  const size_t index = tables_.indexOf(element);
  symbols_.resize(std::max(symbols_.size(), index + 1));
  symbols_[index] = levels_.front().spellings.size();
}

bool Collator::agreesWithLibrary() {
  constexpr std::array kProbes{"",   "-",    "_",    "a",    "A",    "b",     "ab",   "a b", "a-b",
                               "aB", "Ab",   "12a",  "1-2a", "12-a", "-12a",  "12",   "1-2", "1.2",
                               "ch", "cz",   "d",    "e",    "é",    "É",     "ée",   "eé",  "ß",
                               "ss", "я",    "Я",    "中",   "中12", "中1-2", "中½1", "1½a", "½1a",
                               "l·", "\x01", "\xe9", "\xff", "a\xc3"};
  std::vector<std::string> keys;
  KeyScratch scratch;
  for (const char* probe : kProbes) {
    scratch.key.clear();
    putPart(probe, scratch);
    keys.emplace_back(scratch.key.view());
    for (size_t other = 0; other + 1 < keys.size(); ++other) {
      const int order = strcoll_l(kProbes[other], probe, locale_);
      if ((keys[other] <=> keys.back()) != (order <=> 0)) return false;
    }
  }
  return true;
}

void Collator::transform(locale_t locale, std::string_view text, KeyScratch& scratch,
                         KeyBuffer& out) {
  const char* const source = scratch.terminate(text);
  for (size_t room = 8 * text.size() + 16;;) {
    uint8_t* const start = out.room(room);
    const size_t bytes = strxfrm_l(reinterpret_cast<char*>(start), source, room, locale) + 1;
    if (bytes <= room) return out.endAt(start + bytes);
    room = bytes;
  }
}

void Collator::putKey(std::string_view text, KeyScratch& scratch) {
  for (size_t end = text.find('\0'); end != std::string_view::npos; end = text.find('\0')) {
    putPart(text.substr(0, end), scratch);
    scratch.key.put(1);
    text.remove_prefix(end + 1);
  }
  putPart(text, scratch);
  scratch.key.put(0);
}

void Collator::putPart(std::string_view text, KeyScratch& scratch) {
  if (text.empty()) return scratch.key.put(kEmptyText);
  if (method_ == Method::kTransform) return transform(locale_, text, scratch, scratch.key);
  uint8_t isPlain = 1;
  for (const uint8_t byte : text) isPlain &= isPlain_[byte];
  if (isPlain != 0) {
    for (const Level& level : levels_) putPlain(level, text, scratch.key);
    return;
  }
  scratch.symbols.clear();
  while (!text.empty()) scratch.symbols.push_back(symbolOf(tables_.take(text)));
  for (const Level& level : levels_) {
    if (level.form == Form::kRuns) {
      putRuns(level, scratch.symbols, scratch.key);
    } else {
      putCodes(level, scratch.symbols, scratch.key);
    }
  }
}

// Gives the same bytes as `putRuns` and `putCodes`.
void Collator::putPlain(const Level& level, std::string_view text, KeyBuffer& key) const {
  const uint8_t* const codes = level.codes.data();
  if (level.form != Form::kRuns) {
    uint8_t* out = key.room(text.size() + 1);
    for (const uint8_t byte : text) {
      const uint8_t code = codes[byte];
      *out = code;
      out += code != 0 ? 1 : 0;
    }
    *out++ = kLevelEnd;
    return key.endAt(out);
  }
  uint64_t run = 0;
  const auto add = [&](uint8_t weight) {
    if (weight > kLeastWeight) return putRun(std::exchange(run, 0), weight, key);
    run += weight / kLeastWeight;
  };
  if (!level.hasBackward || method_ != Method::kFlawedTables) {
    for (const uint8_t byte : text) add(codes[byte]);
    return putLastRun(run, key);
  }
  // All that is read backward weighs the same, so it matters only how much of it is seen.
  unsigned last = 0;
  unsigned lost = 0;
  for (const uint8_t byte : text) {
    const unsigned backward = level.backward[byte];
    run -= lost & ~backward;
    lost = last & backward;
    last = backward & codes[byte] / kLeastWeight;
    add(codes[byte]);
  }
  putLastRun(run, key);
}

template <typename Visit>
void Collator::readInOrder(const Level& level, const std::vector<uint32_t>& symbols,
                           Visit visit) const {
  const bool isFlawed = method_ == Method::kFlawedTables;
  const size_t count = symbols.size();
  const auto spellingAt = [spellings = level.spellings.data(), all = symbols.data()](size_t at) {
    return spellings[all[at]];
  };
  // The flaw has two parts. Of a backward stretch, all but the last element are looked for from
  // here, which does not move past forward elements that are ignored. And unless the stretch ends
  // the text, its last element but one is passed over.
  size_t origin = 0;
  for (size_t at = 0; at < count;) {
    if (spellingAt(at).isBackward) {
      const size_t start = at;
      while (at < count && spellingAt(at).isBackward) ++at;
      visit(spellingAt(at - 1));
      size_t left = at - start - 1;
      if (isFlawed && at < count && left > 0) --left;
      while (left-- > 0) visit(spellingAt((isFlawed ? origin : start) + left));
      if (at == count) return;
      origin = at + 1;
    }
    const Spelling forward = spellingAt(at++);
    visit(forward);
    origin = forward.length > 0 ? at : origin;
  }
}

void Collator::putRuns(const Level& level, const std::vector<uint32_t>& symbols,
                       KeyBuffer& key) const {
  const char* const spelt = spelt_.view().data();
  uint64_t run = 0;
  readInOrder(level, symbols, [&](Spelling spelling) {
    for (const uint8_t weight : std::string_view(spelt + spelling.start, spelling.length)) {
      if (weight != kLeastWeight) putRun(run, weight, key);
      run = weight == kLeastWeight ? run + 1 : 0;
    }
  });
  putLastRun(run, key);
}

void Collator::putCodes(const Level& level, const std::vector<uint32_t>& symbols,
                        KeyBuffer& key) const {
  const char* const spelt = spelt_.view().data();
  const bool isPlaced = level.form == Form::kPlaced;
  uint64_t gap = 0;
  readInOrder(level, symbols, [&](Spelling spelling) __attribute__((always_inline)) {
    if (isPlaced && spelling.length == 0) {
      ++gap;
    } else if (gap > 0) {
      key.put(kGap);
      key.putCount(std::exchange(gap, 0));
    }
    if (spelling.length > sizeof(uint64_t))
      return key.put({spelt + spelling.start, spelling.length});
    uint8_t* const out = key.room(sizeof(uint64_t));
    std::memcpy(out, spelt + spelling.start, sizeof(uint64_t));
    key.endAt(out + spelling.length);
  });
  key.put(kLevelEnd);
}

}  // namespace volcano
