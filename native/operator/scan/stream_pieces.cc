#include "operator/scan/stream_pieces.h"

#include <algorithm>

namespace volcano {

std::optional<Piece> StreamPieces::next() {
  if (index_ == plan_.inputs.size()) return std::nullopt;
  const Input& input = plan_.inputs[index_];
  if (!cluster_) carryOver({});
  if (!reader_) reader_ = std::make_unique<StreamReader>(context_, input);

  const bool hasEnded = !fill();
  Pin pin = std::move(cluster_);
  const std::string_view bytes(pin.data(), filled_);
  if (hasEnded) {
    plan_.format.checkSize(input.name, reader_->position());
    if (plan_.format.isFramed() && plan_.format.wholeRecordBytes(bytes) != bytes.size()) {
      throw Error(ErrorCode::kInvalidInput, input.name + " ends within a record, at byte " +
                                                std::to_string(reader_->position()));
    }
    reader_.reset();
    ++index_;
    return Piece{std::move(pin), bytes, 0};
  }
  const size_t whole = plan_.format.wholeRecordBytes(bytes);
  const std::string_view rest = bytes.substr(whole);
  if (rest.size() >= kMaxRecordBytes)
    throw lineTooLong(input.name, reader_->position() - rest.size());
  carryOver(rest);
  return Piece{std::move(pin), bytes.substr(0, whole), 0};
}

bool StreamPieces::fill() {
  const uint64_t start = nowNanoseconds();
  // No line ends before this, so a long one is searched only once.
  size_t searched = 0;
  bool hasRecord = false;
  for (;;) {
    const size_t count = reader_->read({cluster_.data() + filled_, cluster_.size() - filled_});
    filled_ += count;
    if (count == 0 || filled_ == cluster_.size()) return count != 0;
    hasRecord = hasRecord ||
                plan_.format.wholeRecordBytes({cluster_.data() + searched, filled_ - searched}) > 0;
    if (plan_.format.isLines()) searched = filled_;
    if (hasRecord && reader_->isSlow(start)) return true;
  }
}

void StreamPieces::carryOver(std::string_view rest) {
  // Doubling keeps the copying of a long line linear.
  const uint64_t bytes = std::max({context_.tuning.clusterBytes, uint64_t{plan_.format.recordSize},
                                   std::min<uint64_t>(2 * rest.size(), kMaxRecordBytes)});
  cluster_ = context_.buffer.fixVirtual(bytes);
  std::ranges::copy(rest, cluster_.data());
  filled_ = rest.size();
}

}  // namespace volcano
