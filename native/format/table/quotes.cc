#include "format/table/quotes.h"

#include <algorithm>
#include <bit>

namespace volcano {
namespace {

// Calls `visit(position, terminators)` for each block, until it returns false.
template <typename Visit>
void forEachBlock(std::string_view text, const Dialect& dialect, QuoteState& state, Visit visit) {
  for (size_t at = 0; at < text.size(); at += ByteBlock::kBytes) {
    const ByteBlock block(text.data() + at, text.size() - at);
    if (!visit(at, structureOf(block, dialect, state).terminators)) return;
  }
}

QuoteState stateAfter(std::string_view text, const Dialect& dialect, QuoteState state) {
  if (text.find('"') == std::string_view::npos) {
    if (state == QuoteState::kQuoted) return state;
    // The last byte that is not a space settles it.
    const size_t last = text.find_last_not_of(' ');
    if (last != std::string_view::npos) text.remove_prefix(last);
  }
  forEachBlock(text, dialect, state, [](size_t, uint64_t) { return true; });
  return state;
}

}  // namespace

uint64_t quote_detail::withoutStrays(uint64_t quotes, uint64_t starts, QuoteState state) {
  uint64_t kept = 0;
  bool isInside = state == QuoteState::kQuoted;
  starts |= uint64_t{state == QuoteState::kJustClosed};
  for (; quotes != 0; quotes &= quotes - 1) {
    const uint64_t quote = quotes & -quotes;
    if (!isInside && (starts & quote) == 0) continue;
    if (isInside) starts |= quote << 1;
    isInside = !isInside;
    kept |= quote;
  }
  return kept;
}

size_t throughFirstRow(std::string_view text, const Dialect& dialect, QuoteState& state) {
  size_t bytes = 0;
  forEachBlock(text, dialect, state, [&](size_t at, uint64_t terminators) {
    if (terminators != 0) bytes = at + std::countr_zero(terminators) + 1;
    return terminators == 0;
  });
  return bytes;
}

size_t throughLastRow(std::string_view text, const Dialect& dialect, QuoteState& state) {
  if (!dialect.hasQuotes) return text.rfind(dialect.terminator) + 1;
  size_t bytes = 0;
  forEachBlock(text, dialect, state, [&](size_t at, uint64_t terminators) {
    bytes = terminators != 0 ? at + std::bit_width(terminators) : bytes;
    return true;
  });
  return bytes;
}

uint64_t countLines(std::string_view text, char terminator) {
  // As many as a lane can count.
  constexpr size_t kStretchBytes = 127 * sizeof(ByteVector);
  uint64_t lines = 0;
  for (; text.size() >= kStretchBytes; text.remove_prefix(kStretchBytes)) {
    ByteVector counts{};
    for (size_t at = 0; at < kStretchBytes; at += sizeof(ByteVector)) {
      counts -= loadVector(text.data() + at) == static_cast<signed char>(terminator);
    }
    for (size_t lane = 0; lane < sizeof(ByteVector); ++lane) lines += counts[lane];
  }
  return lines + std::ranges::count(text, terminator);
}

QuoteEffect QuoteEffect::then(QuoteEffect later) const {
  int bits = 0;
  for (int state = 0; state < 4; ++state) {
    bits |= static_cast<int>(later.on(on(static_cast<QuoteState>(state)))) << (2 * state);
  }
  return QuoteEffect(static_cast<uint8_t>(bits));
}

// The four states soon fall together into one or two, and only those are followed further.
QuoteEffect QuoteEffect::then(std::string_view text, const Dialect& dialect) const {
  QuoteEffect effect = *this;
  for (size_t bytes = ByteBlock::kBytes; !text.empty(); bytes = std::min<size_t>(2 * bytes, 8192)) {
    const std::string_view stretch = text.substr(0, bytes);
    int followed = 0;
    int bits = 0;
    for (int first = 0; first < 4; ++first) {
      const QuoteState state = effect.on(static_cast<QuoteState>(first));
      const int index = static_cast<int>(state);
      if ((followed >> index & 1) != 0) continue;
      followed |= 1 << index;
      bits |= static_cast<int>(stateAfter(stretch, dialect, state)) << (2 * index);
    }
    effect = effect.then(QuoteEffect(static_cast<uint8_t>(bits)));
    text.remove_prefix(stretch.size());
  }
  return effect;
}

}  // namespace volcano
