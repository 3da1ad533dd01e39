#include "operator/scan/stream_reader.h"

#include "os/inspect.h"
#include "sync/stream_io.h"

namespace volcano {

size_t StreamReader::read(std::span<char> bytes) {
  throwIfCancelled();
  const DeviceRequest request(input_.deviceId, false);
  size_t count = 0;
  if (position_ < input_.head.size()) {
    count = input_.head.copy(bytes.data(), bytes.size(), position_);
  } else if (open()) {
    count = input_.version.empty() ? readStream(file_, bytes) : readPart(bytes);
  }
  request.moved(count);
  position_ += count;
  context_.progress.readBytes += count;
  return count;
}

size_t StreamReader::readPart(std::span<char> bytes) {
  const uint64_t position = input_.start + position_;
  bytes = bytes.first(std::min<uint64_t>(bytes.size(), input_.end - position));
  const size_t count = blockingOn(Wait::kRead, [&] { return file_.readAt(position, bytes); });
  if (count < bytes.size() || versionOf(file_) != input_.version) throw input_.changed(position);
  return count;
}

bool StreamReader::isSlow(uint64_t start) {
  // A producer that never pauses for long may still take hours to fill a cluster.
  constexpr uint64_t kPatienceNanoseconds = 100'000'000;
  constexpr int kPauseMilliseconds = 4;
  if (nowNanoseconds() > start + kPatienceNanoseconds) return true;
  if (position_ < input_.head.size() || !open() || file_.ready(POLLIN, 0)) return false;
  return !blockingOn(Wait::kStream, [&] { return file_.ready(POLLIN, kPauseMilliseconds); });
}

bool StreamReader::open() {
  if (!file_.isOpen() && (input_.descriptor >= 0 || !input_.path.empty())) {
    // Without O_NONBLOCK, opening a FIFO would be a wait that nothing can cancel.
    file_ = input_.open(O_RDONLY | O_NONBLOCK);
    file_.widenPipe();
  }
  return file_.isOpen();
}

}  // namespace volcano
