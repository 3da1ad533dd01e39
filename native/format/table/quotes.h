// Which bytes of CSV lie within quotes, and so where its rows end.
//
// A quote opens only at the start of a field; anywhere else outside quotes it is text. Within
// quotes it closes them, and a quote straight after that opens them again, which is how "" escapes.
// So all that the text before a byte can say about it is one of four states.
#pragma once

#include <cstdint>
#include <string_view>

#include "format/table/byte_masks.h"
#include "format/table/dialect.h"

namespace volcano {

enum class QuoteState : uint8_t { kFieldStart, kUnquoted, kQuoted, kJustClosed };

// What a block holds outside quotes.
struct Structure {
  uint64_t terminators;
  // Delimiters and terminators.
  uint64_t separators;
  // Bytes that follow a closing quote, and are neither a quote nor a separator.
  uint64_t trailers;
  bool hasEscape;
};

namespace quote_detail {

inline uint64_t prefixParity(uint64_t bits) {
  for (int shift = 1; shift < 64; shift *= 2) bits ^= bits << shift;
  return bits;
}

uint64_t withoutStrays(uint64_t quotes, uint64_t starts, QuoteState state);

}  // namespace quote_detail

// Moves `state` past the block.
[[gnu::always_inline]] inline Structure structureOf(const ByteBlock& block, const Dialect& dialect,
                                                    QuoteState& state) {
  using enum QuoteState;
  const uint64_t terminators = block.equalTo(dialect.terminator);
  const uint64_t separators = terminators | block.equalTo(dialect.delimiter);
  uint64_t quotes = dialect.hasQuotes ? block.equalTo('"') : 0;
  const uint64_t last = block.lastBit();
  if (quotes == 0 && state <= kUnquoted && !dialect.isPadded) {
    state = (separators & last) != 0 ? kFieldStart : kUnquoted;
    return {terminators, separators, 0, false};
  }

  const uint64_t spaces = dialect.isPadded ? block.equalTo(' ') & ~separators : 0;
  uint64_t starts = separators << 1 | uint64_t{state == kFieldStart};
  // The sum's carry runs through the spaces that begin a field.
  starts |= ((starts & spaces) + spaces) ^ spaces;
  const uint64_t carried = state == kQuoted ? ~uint64_t{0} : 0;
  uint64_t inside = quote_detail::prefixParity(quotes) ^ carried;
  const auto afterClosing = [&] {
    return (quotes & ~inside) << 1 | uint64_t{state == kJustClosed};
  };
  if ((quotes & inside & ~(starts | afterClosing())) != 0) [[unlikely]] {
    quotes = quote_detail::withoutStrays(quotes, starts, state);
    inside = quote_detail::prefixParity(quotes) ^ carried;
  }
  const Structure structure{terminators & ~inside, separators & ~inside,
                            afterClosing() & ~(quotes | separators) & block.present(),
                            (afterClosing() & quotes) != 0};
  const QuoteState outside =
      ((separators | (spaces & starts)) & last) != 0 ? kFieldStart : kUnquoted;
  const QuoteState unquoted = (quotes & last) != 0 ? kJustClosed : outside;
  state = (inside & last) != 0 ? kQuoted : unquoted;
  return structure;
}

// The bytes up to and with the first terminator that ends a row, or 0; then `state` has moved on.
size_t throughFirstRow(std::string_view text, const Dialect& dialect, QuoteState& state);
// The same for the last such terminator. `state` always moves to the end of the text.
size_t throughLastRow(std::string_view text, const Dialect& dialect, QuoteState& state);

uint64_t countLines(std::string_view text, char terminator);

// What a stretch of text does to each state.
class QuoteEffect {
 public:
  // Of no text.
  QuoteEffect() = default;
  explicit QuoteEffect(uint8_t bits) : bits_(bits) {}
  static QuoteEffect always(QuoteState state) {
    return QuoteEffect(static_cast<uint8_t>(static_cast<int>(state) * 0b01010101));
  }

  uint8_t bits() const { return bits_; }
  QuoteState on(QuoteState state) const {
    return static_cast<QuoteState>(bits_ >> (2 * static_cast<int>(state)) & 3);
  }
  bool isConstant() const { return bits_ == always(on(QuoteState::kFieldStart)).bits_; }

  // Of this stretch and then another.
  QuoteEffect then(QuoteEffect later) const;
  QuoteEffect then(std::string_view text, const Dialect& dialect) const;

 private:
  uint8_t bits_ = 0b11100100;
};

}  // namespace volcano
