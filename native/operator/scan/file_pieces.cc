#include "operator/scan/file_pieces.h"

#include <algorithm>

#include "os/inspect.h"

namespace volcano {
namespace {

// Direct reads move whole pages.
Range aligned(Range range) {
  const uint64_t start = roundDown(range.start);
  return {start, roundUp(range.end()) - start};
}

}  // namespace

FilePieces::FilePieces(const Context& context, const ScanPlan& plan, std::atomic<uint64_t>* claimed)
    : context_(context), plan_(plan), claimed_(claimed), firstPieces_{0} {
  const uint64_t unit = std::max(plan.format.recordSize, 1U);
  pieceBytes_ = std::max(roundDown(context.tuning.clusterBytes, unit), unit);
  for (const Input& input : plan.inputs) {
    plan.format.checkSize(input.name, input.end - input.start);
    firstPieces_.push_back(firstPieces_.back() + divideUp(input.end - input.start, pieceBytes_));
  }
  const uint64_t pieces = firstPieces_.back();
  nextOwn_ = context.shareStart(pieces, context.member);
  end_ = claimed ? pieces : context.shareStart(pieces, context.member + 1);
}

std::optional<Piece> FilePieces::next() {
  if (longLine_) return readLongLine();
  if (claims_.empty() && !claim()) return std::nullopt;
  // A cached file is best copied by the core that will use it; only a disk is worth reading ahead.
  while (claims_.back().input->direct && claims_.size() <= context_.tuning.readAhead && claim()) {
  }
  Claim current = std::move(claims_.front());
  claims_.pop_front();
  Window window = read(current, reach(current));
  context_.progress.readBytes += current.range.bytes;
  if (plan_.format.isLines()) return cutLines(std::move(current), std::move(window));
  return Piece{std::move(window.pin), window.bytes, sequenceOf(current)};
}

bool FilePieces::claim() {
  const uint64_t number = claimed_ ? claimed_->fetch_add(1) : nextOwn_++;
  if (number >= end_) return false;
  const size_t index = std::ranges::upper_bound(firstPieces_, number) - firstPieces_.begin() - 1;
  const Input& input = plan_.inputs[index];
  if (!device_ || device_->id() != input.deviceId) {
    device_ =
        std::make_shared<Device>(input.deviceId, input.open(O_RDONLY), Access::kRead, input.direct);
  }
  const uint64_t start = input.start + (number - firstPieces_[index]) * pieceBytes_;
  Claim claim{&input, device_, number, {start, std::min(pieceBytes_, input.end - start)}, {}};
  if (input.direct) {
    const Range range = aligned(reach(claim));
    claim.readAhead = context_.daemons.readAhead(device_, range.start, range.bytes);
  }
  claims_.push_back(std::move(claim));
  return true;
}

// Lines need the byte before the piece, to see whether one starts with it, and a little after it,
// where the last one usually ends.
Range FilePieces::reach(const Claim& claim) const {
  if (!plan_.format.isLines()) return claim.range;
  const uint64_t start = claim.range.start - (claim.range.start > claim.input->start ? 1 : 0);
  return {start, std::min(claim.range.end() + kPageBytes, claim.input->end) - start};
}

FilePieces::Window FilePieces::read(Claim& claim, Range range) {
  const Range cluster = aligned(range);
  Pin pin = claim.readAhead ? claim.readAhead.finish()
                            : context_.buffer.fix(*claim.device, cluster.start, cluster.bytes);
  if (cluster.start + pin.filled() < range.end() ||
      versionOf(claim.device->file()) != claim.input->version) {
    throw Error(ErrorCode::kInputChanged,
                claim.input->name + " changed while it was being read, near byte " +
                    std::to_string(range.start) + "; try again, or pipe it in");
  }
  const std::string_view bytes(pin.data() + (range.start - cluster.start), range.bytes);
  return {std::move(pin), bytes};
}

Piece FilePieces::cutLines(Claim claim, Window window) {
  const char terminator = plan_.format.terminator;
  const Range reached = reach(claim);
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
