#include "operator/scan/file_pieces.h"

#include <algorithm>

namespace volcano {
namespace {

uint64_t pieceBytesOf(const RecordFormat& format, uint64_t clusterBytes) {
  const uint64_t unit = std::max(format.recordSize, 1U);
  return std::max(roundDown(clusterBytes, unit), unit);
}

// Lines need the byte before the piece, to see whether one starts with it, and a little after it,
// where the last one usually ends.
FileWindows::Margins marginsOf(const RecordFormat& format) {
  return format.isLines() ? FileWindows::Margins{1, kPageBytes} : FileWindows::Margins{};
}

}  // namespace

FilePieces::FilePieces(const Context& context, const ScanPlan& plan, std::atomic<uint64_t>* claimed,
                       const MappedInputs* mapped)
    : buffer_(context.buffer),
      plan_(plan),
      mapped_(mapped),
      pieceBytes_(pieceBytesOf(plan.format, context.tuning.clusterBytes)),
      windows_(context, plan.inputs, pieceBytes_, marginsOf(plan.format), claimed) {
  for (const Input& input : plan.inputs) plan.format.checkSize(input.name, input.end - input.start);
}

std::optional<Piece> FilePieces::next() {
  if (longLine_) return readLongLine();
  std::optional<Claim> claim = windows_.take();
  if (!claim && mapped_) mapped_->prepareAll();
  if (!claim) return std::nullopt;
  Window window = read(*claim, windows_.reach(*claim));
  if (plan_.format.isLines()) return cutLines(std::move(*claim), std::move(window));
  return Piece{std::move(window.pin), window.bytes, sequenceOf(*claim)};
}

FilePieces::Window FilePieces::read(Claim& claim, Range range) {
  if (!mapped_) return windows_.read(claim, range);
  // Every record needs a cluster to pin, though these do not lie in theirs.
  return {buffer_.fixVirtual(1), mapped_->read(*claim.input, range)};
}

Piece FilePieces::cutLines(Claim claim, Window window) {
  const char terminator = plan_.format.terminator;
  const Range reached = windows_.reach(claim);
  const uint64_t sequence = sequenceOf(claim);
  // The index in the window of the piece's last byte.
  const size_t last = claim.range.end() - 1 - reached.start;

  size_t begin = 0;
  if (reached.start < claim.range.start) {
    const size_t before = window.bytes.substr(0, last).find(terminator);
    if (before == std::string_view::npos) return {{}, {}, sequence};
    begin = before + 1;
  }
  size_t end = window.bytes.find(terminator, last);
  if (end != std::string_view::npos) {
    ++end;
  } else if (reached.end() == claim.input->end) {
    end = window.bytes.size();
  } else {
    end = begin + plan_.format.wholeRecordBytes(window.bytes.substr(begin));
    claim.range = {reached.start + end, window.bytes.size() - end};
    longLine_ = std::move(claim);
  }
  return {std::move(window.pin), window.bytes.substr(begin, end - begin), sequence};
}

// Finds the line's end first, so that it takes one cluster of just its size.
Piece FilePieces::readLongLine() {
  Claim claim = std::move(longLine_).value();  // NOLINT(bugprone-unchecked-optional-access)
  longLine_.reset();
  Range line = claim.range;
  for (bool found = false; !found && line.end() < claim.input->end;) {
    throwIfCancelled();
    const Window window =
        read(claim, {line.end(), std::min(pieceBytes_, claim.input->end - line.end())});
    const size_t at = window.bytes.find(plan_.format.terminator);
    found = at != std::string_view::npos;
    line.bytes += found ? at + 1 : window.bytes.size();
    if (line.bytes > kMaxRecordBytes) throw lineTooLong(claim.input->name, line.start);
  }
  Window window = read(claim, line);
  return {std::move(window.pin), window.bytes, sequenceOf(claim)};
}

// Leaves each piece a number for every batch that it could hold, and one for a long line.
uint64_t FilePieces::sequenceOf(const Claim& claim) const {
  const uint64_t mostRecords = pieceBytes_ / std::max(plan_.format.recordSize, 1U);
  return claim.number * (divideUp(mostRecords, kBatchRecords) + 1);
}

}  // namespace volcano
