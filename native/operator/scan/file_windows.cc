#include "operator/scan/file_windows.h"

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

FileWindows::FileWindows(const Context& context, std::span<const Input> inputs, uint64_t pieceBytes,
                         Margins margins, std::atomic<uint64_t>* claimed)
    : context_(context),
      inputs_(inputs),
      pieceBytes_(pieceBytes),
      margins_(margins),
      claimed_(claimed),
      firstPieces_{0},
      firstLocalPieces_{0} {
  for (const Input& input : inputs) {
    firstPieces_.push_back(firstPieces_.back() + countPieces(input, pieceBytes));
    firstLocalPieces_.push_back(firstLocalPieces_.back() + piecesBefore(input, input.shareEnd) -
                                piecesBefore(input, input.shareStart));
  }
  const uint64_t pieces = firstLocalPieces_.back();
  nextOwn_ = context.shareStart(pieces, context.member);
  end_ = claimed ? pieces : context.shareStart(pieces, context.member + 1);
}

uint64_t FileWindows::piecesBefore(const Input& input, uint64_t position) const {
  return divideUp(std::clamp(position, input.start, input.end) - input.start, pieceBytes_);
}

std::optional<FileWindows::Claim> FileWindows::take() {
  if (claims_.empty() && !claim()) return std::nullopt;
  // A cached file is best copied by the core that will use it; only a disk is worth reading ahead.
  while (claims_.back().input->direct && claims_.size() <= context_.tuning.readAhead && claim()) {
  }
  Claim current = std::move(claims_.front());
  claims_.pop_front();
  context_.progress.readBytes += current.range.bytes;
  return current;
}

bool FileWindows::claim() {
  const uint64_t number = claimed_ ? claimed_->fetch_add(1) : nextOwn_++;
  if (number >= end_) return false;
  const size_t index =
      std::ranges::upper_bound(firstLocalPieces_, number) - firstLocalPieces_.begin() - 1;
  const Input& input = inputs_[index];
  if (!device_ || device_->id() != input.deviceId) {
    device_ =
        std::make_shared<Device>(input.deviceId, input.open(O_RDONLY), Access::kRead, input.direct);
  }
  const uint64_t piece = piecesBefore(input, input.shareStart) + number - firstLocalPieces_[index];
  const uint64_t start = input.start + piece * pieceBytes_;
  Claim claim{&input,
              device_,
              firstPieces_[index] + piece,
              {start, std::min(pieceBytes_, input.end - start)},
              {}};
  if (input.direct) {
    const Range range = aligned(reach(claim));
    claim.readAhead = context_.daemons.readAhead(device_, range.start, range.bytes);
  }
  claims_.push_back(std::move(claim));
  return true;
}

FileWindows::Claim FileWindows::before(const Claim& claim) const {
  return {claim.input,
          claim.device,
          claim.number - 1,
          {claim.range.start - pieceBytes_, pieceBytes_},
          {}};
}

Range FileWindows::reach(const Claim& claim) const {
  const uint64_t start =
      claim.range.start - std::min(margins_.before, claim.range.start - claim.input->start);
  return {start, std::min(claim.range.end() + margins_.after, claim.input->end) - start};
}

FileWindows::Window FileWindows::read(Claim& claim, Range range) {
  const Range cluster = aligned(range);
  Pin pin = claim.readAhead ? claim.readAhead.finish()
                            : context_.buffer.fix(*claim.device, cluster.start, cluster.bytes);
  if (cluster.start + pin.filled() < range.end() ||
      versionOf(claim.device->file()) != claim.input->version) {
    throw claim.input->changed(range.start);
  }
  const std::string_view bytes(pin.data() + (range.start - cluster.start), range.bytes);
  return {std::move(pin), bytes};
}

}  // namespace volcano
