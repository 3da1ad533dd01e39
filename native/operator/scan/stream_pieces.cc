#include "operator/scan/stream_pieces.h"

#include <algorithm>
#include <cstring>

#include "sync/stream_io.h"

namespace volcano {

std::optional<Piece> StreamPieces::next() {
  if (index_ == plan_.inputs.size()) return std::nullopt;
  const Input& input = plan_.inputs[index_];
  if (!cluster_) carryOver({});

  const bool hasEnded = !fill();
  Pin pin = std::move(cluster_);
  const std::string_view bytes(pin.data(), filled_);
  if (hasEnded) {
    plan_.format.checkSize(input.name, position_);
    if (plan_.format.isFramed() && plan_.format.wholeRecordBytes(bytes) != bytes.size()) {
      throw Error(ErrorCode::kInvalidInput,
                  input.name + " ends within a record, at byte " + std::to_string(position_));
    }
    file_ = File();
    position_ = 0;
    ++index_;
    return Piece{std::move(pin), bytes, 0};
  }
  const size_t whole = plan_.format.wholeRecordBytes(bytes);
  const std::string_view rest = bytes.substr(whole);
  if (rest.size() >= kMaxRecordBytes) throw lineTooLong(input.name, position_ - rest.size());
  carryOver(rest);
  return Piece{std::move(pin), bytes.substr(0, whole), 0};
}

bool StreamPieces::fill() {
  // A producer that never pauses for long may still take hours to fill a cluster.
  constexpr uint64_t kPatienceNanoseconds = 100'000'000;
  const uint64_t deadline = nowNanoseconds() + kPatienceNanoseconds;
  // No line ends before this, so a long one is searched only once.
  size_t searched = 0;
  bool hasRecord = false;
  for (;;) {
    const size_t count = read({cluster_.data() + filled_, cluster_.size() - filled_});
    filled_ += count;
    if (count == 0 || filled_ == cluster_.size()) return count != 0;
    hasRecord = hasRecord ||
                plan_.format.wholeRecordBytes({cluster_.data() + searched, filled_ - searched}) > 0;
    if (plan_.format.isLines()) searched = filled_;
    if (hasRecord && (nowNanoseconds() > deadline || pauses())) return true;
  }
}

bool StreamPieces::pauses() {
  constexpr int kPauseMilliseconds = 4;
  if (position_ < plan_.inputs[index_].head.size() || !open() || file_.ready(POLLIN, 0))
    return false;
  return !blockingOn(Wait::kStream, [&] { return file_.ready(POLLIN, kPauseMilliseconds); });
}

bool StreamPieces::open() {
  const Input& input = plan_.inputs[index_];
  if (!file_.isOpen() && (input.descriptor >= 0 || !input.path.empty())) {
    // Without O_NONBLOCK, opening a FIFO would be a wait that nothing can cancel.
    file_ = input.open(O_RDONLY | O_NONBLOCK);
    file_.widenPipe();
  }
  return file_.isOpen();
}

void StreamPieces::carryOver(std::string_view rest) {
  // Doubling keeps the copying of a long line linear.
  const uint64_t bytes = std::max({context_.tuning.clusterBytes, uint64_t{plan_.format.recordSize},
                                   std::min<uint64_t>(2 * rest.size(), kMaxRecordBytes)});
  cluster_ = context_.buffer.fixVirtual(bytes);
  std::ranges::copy(rest, cluster_.data());
  filled_ = rest.size();
}

size_t StreamPieces::read(std::span<char> bytes) {
  const Input& input = plan_.inputs[index_];
  const DeviceRequest request(input.deviceId, false);
  size_t count = 0;
  if (position_ < input.head.size()) {
    count = input.head.copy(bytes.data(), bytes.size(), position_);
  } else if (open()) {
    throwIfCancelled();
    count = readStream(file_, bytes);
  }
  request.moved(count);
  position_ += count;
  context_.progress.readBytes += count;
  return count;
}

}  // namespace volcano
