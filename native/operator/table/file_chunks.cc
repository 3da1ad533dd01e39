#include "operator/table/file_chunks.h"

namespace volcano {
namespace {

bool isFirstPiece(const FileWindows::Claim& claim) {
  return claim.range.start == claim.input->start;
}

uint64_t countPieces(const TableInputs& table) {
  uint64_t pieces = 0;
  for (const Input& input : table.inputs)
    pieces += FileWindows::countPieces(input, table.pieceBytes);
  return pieces;
}

}  // namespace

FileChunks::Shared::Shared(Layout& layout, const TableInputs& table)
    : claimed(layout.one<std::atomic<uint64_t>>()),
      noted(layout.one<Signal>()),
      notes(layout.array<std::atomic<uint16_t>>(countPieces(table))) {}

// A piece's last row usually ends within the margin.
FileChunks::FileChunks(const Context& context, const TableInputs& table, const Shared& shared)
    : table_(table),
      shared_(shared),
      windows_(context, table.inputs, table.pieceBytes, {0, kPageBytes}, &shared.claimed) {}

std::optional<Chunk> FileChunks::next() {
  window_ = {};
  if (const std::optional<LongRow> row = std::exchange(longRow_, std::nullopt)) {
    return readLongRow(*row);
  }
  std::optional<Claim> claim = windows_.take();
  if (!claim) return std::nullopt;
  claim_ = std::move(*claim);
  const Dialect& dialect = form().dialect;
  const bool isNoting = dialect.hasQuotes && beginNote(claim_);
  window_ = windows_.read(claim_, windows_.reach(claim_));
  if (!dialect.hasQuotes) return cut(QuoteState::kFieldStart, QuoteState::kFieldStart);

  if (isNoting) {
    // If the state at its start is known already, no other need be followed.
    const uint16_t earlier = isFirstPiece(claim_) ? 0 : shared_.notes[claim_.number - 1].load();
    const QuoteEffect known(static_cast<uint8_t>(earlier));
    const QuoteEffect start = earlier >= kNoted && known.isConstant() ? known : QuoteEffect();
    note(claim_, start.then(window_.bytes.substr(0, claim_.range.bytes), dialect));
  }
  const QuoteState first = lookBack();
  const QuoteState last = effectOf(claim_).on(first);
  note(claim_, QuoteEffect::always(last));
  return cut(first, last);
}

void FileChunks::close() {
  window_ = {};
}

bool FileChunks::beginNote(const Claim& claim) {
  uint16_t blank = 0;
  return shared_.notes[claim.number].compare_exchange_strong(blank, kBeingNoted);
}

void FileChunks::note(const Claim& claim, QuoteEffect effect, uint16_t flags) {
  shared_.notes[claim.number] = kNoted | flags | effect.bits();
  shared_.noted.notify();
}

QuoteEffect FileChunks::effectOf(Claim& claim) {
  if (beginNote(claim)) {
    // The same window as its owner's, so a read that is under way serves both.
    const FileWindows::Window window = windows_.read(claim, windows_.reach(claim));
    const std::string_view text = window.bytes.substr(0, claim.range.bytes);
    note(claim, QuoteEffect().then(text, form().dialect),
         text.find('"') == std::string_view::npos ? kHasNoQuote : 0);
  }
  const std::atomic<uint16_t>& bits = shared_.notes[claim.number];
  if (bits < kNoted) shared_.noted.waitUntil(Wait::kQuotes, [&] { return bits >= kNoted; });
  return QuoteEffect(static_cast<uint8_t>(bits));
}

QuoteState FileChunks::lookBack() {
  QuoteEffect effect;
  Claim earlier{};
  uint64_t plainBytes = 0;
  for (const Claim* at = &claim_; !isFirstPiece(*at) && !effect.isConstant(); at = &earlier) {
    throwIfCancelled();
    earlier = windows_.before(*at);
    effect = effectOf(earlier).then(effect);
    const bool isPlain = (shared_.notes[earlier.number] & kHasNoQuote) != 0;
    plainBytes = isPlain ? plainBytes + table_.pieceBytes : 0;
    if (plainBytes > kMaxTextRowBytes) break;
  }
  return effect.on(QuoteState::kFieldStart);
}

Chunk FileChunks::cut(QuoteState first, QuoteState last) {
  const Dialect& dialect = form().dialect;
  const std::string_view piece = window_.bytes.substr(0, claim_.range.bytes);
  size_t begin = 0;
  if (!isFirstPiece(claim_)) {
    begin = throughFirstRow(piece, dialect, first);
    if (begin == 0) return {{}, inputIndex(), claim_.number};
  }
  size_t end = window_.bytes.size();
  if (const size_t more = throughFirstRow(window_.bytes.substr(piece.size()), dialect, last)) {
    end = piece.size() + more;
  } else if (claim_.range.start + end < claim_.input->end) {
    QuoteState state = QuoteState::kFieldStart;
    end = begin + throughLastRow(piece.substr(begin), dialect, state);
    longRow_ = {{claim_.range.start + end, window_.bytes.size() - end}, last};
  }
  position_ = claim_.range.start + begin;
  return {window_.bytes.substr(begin, end - begin), inputIndex(), claim_.number};
}

// Finds the row's end first, so that it takes one cluster of just its size.
Chunk FileChunks::readLongRow(LongRow row) {
  position_ = row.seen.start;
  for (size_t through = 0; through == 0 && row.seen.end() < claim_.input->end;) {
    throwIfCancelled();
    const uint64_t bytes = std::min(table_.pieceBytes, claim_.input->end - row.seen.end());
    through = throughFirstRow(windows_.read(claim_, {row.seen.end(), bytes}).bytes, form().dialect,
                              row.state);
    row.seen.bytes += through > 0 ? through : bytes;
    if (row.seen.bytes - (through > 0 ? 1 : 0) > kMaxTextRowBytes) {
      throw atLine(rowTooLong(form().dialect), form().name, line());
    }
  }
  window_ = windows_.read(claim_, row.seen);
  return {window_.bytes, inputIndex(), claim_.number};
}

uint64_t FileChunks::line() {
  uint64_t line = form().firstLine;
  for (uint64_t at = claim_.input->start; at < position_; at += table_.pieceBytes) {
    throwIfCancelled();
    const Range range{at, std::min(table_.pieceBytes, position_ - at)};
    line += countLines(windows_.read(claim_, range).bytes, form().dialect.terminator);
  }
  return line;
}

}  // namespace volcano
