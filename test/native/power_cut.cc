// Preloaded into a program, this logs its writes and syncs on some files, so that a test can build
// what a power cut at any moment might have left of them. test/support/power-cut.ts reads the log.
//
//   POWER_CUT_DEVICES  the files, with a colon between them
//   POWER_CUT_LOG      where every process appends its events
//   POWER_CUT_KILL     a process sends itself SIGKILL in place of its Nth write
//   POWER_CUT_STOP     a process sends itself SIGSTOP before its Nth read
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <span>
#include <sstream>
#include <string>

namespace {

// A sync promises only the writes that had ended when it began, and only once it has ended.
enum class Kind : uint32_t { kWrite = 1, kSyncBegins = 2, kSyncEnds = 3 };

// The bytes that were written follow it.
struct Event {
  Kind kind;
  uint32_t device;
  uint64_t position;
  uint64_t bytes;
};

std::optional<uint32_t> deviceOf(int descriptor) {
  const char* const paths = std::getenv("POWER_CUT_DEVICES");
  struct stat opened{};
  if (paths == nullptr || fstat(descriptor, &opened) != 0) return std::nullopt;
  std::istringstream list(paths);
  uint32_t device = 0;
  for (std::string path; std::getline(list, path, ':'); ++device) {
    struct stat named{};
    if (stat(path.c_str(), &named) != 0) continue;
    if (named.st_dev == opened.st_dev && named.st_ino == opened.st_ino) return device;
  }
  return std::nullopt;
}

void signalAt(const char* variable, uint64_t count, int signal) {
  const char* const chosen = std::getenv(variable);
  if (chosen != nullptr && std::to_string(count) == chosen) raise(signal);
}

// In one call, so that the events of different threads and processes do not mingle.
void append(Event event, std::span<const iovec> pieces = {}) {
  const char* const path = std::getenv("POWER_CUT_LOG");
  if (path == nullptr) return;
  std::string bytes(reinterpret_cast<const char*>(&event), sizeof event);
  for (const iovec& piece : pieces) {
    bytes.append(static_cast<const char*>(piece.iov_base), piece.iov_len);
  }
  bytes.resize(sizeof event + event.bytes);
  const int log = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666);
  if (log < 0 || write(log, bytes.data(), bytes.size()) != std::ssize(bytes)) std::abort();
  close(log);
}

ssize_t loggedWrite(int descriptor, std::span<const iovec> pieces, off64_t position) {
  static std::atomic<uint64_t> writes;
  const std::optional<uint32_t> device = deviceOf(descriptor);
  if (device) signalAt("POWER_CUT_KILL", ++writes, SIGKILL);
  const ssize_t bytes = syscall(SYS_pwritev, descriptor, pieces.data(), pieces.size(), position, 0);
  if (device && bytes > 0) {
    append({Kind::kWrite, *device, static_cast<uint64_t>(position), static_cast<uint64_t>(bytes)},
           pieces);
  }
  return bytes;
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

ssize_t pwrite64(int descriptor, const void* bytes, size_t count, off64_t position) {
  const iovec piece{const_cast<void*>(bytes), count};
  return loggedWrite(descriptor, {&piece, 1}, position);
}

ssize_t pwritev64(int descriptor, const iovec* pieces, int count, off64_t position) {
  return loggedWrite(descriptor, {pieces, static_cast<size_t>(count)}, position);
}

ssize_t pread64(int descriptor, void* bytes, size_t count, off64_t position) {
  static std::atomic<uint64_t> reads;
  if (deviceOf(descriptor)) signalAt("POWER_CUT_STOP", ++reads, SIGSTOP);
  return syscall(SYS_pread64, descriptor, bytes, count, position);
}

int fsync(int descriptor) {
  const std::optional<uint32_t> device = deviceOf(descriptor);
  if (device) append({Kind::kSyncBegins, *device, 0, 0});
  const auto result = static_cast<int>(syscall(SYS_fsync, descriptor));
  if (device && result == 0) append({Kind::kSyncEnds, *device, 0, 0});
  return result;
}
}
#pragma GCC visibility pop
