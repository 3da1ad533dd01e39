#include "os/file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <vector>

#include "os/error.h"
#include "os/futex.h"

namespace volcano {
namespace {

template <typename Call>
auto uninterrupted(Call call) {
  for (;;) {
    const auto result = call();
    if (result >= 0 || errno != EINTR) return result;
  }
}

int openPath(const std::string& path, int flags, mode_t mode) {
  return uninterrupted([&] { return ::open(path.c_str(), flags | O_CLOEXEC | O_NOCTTY, mode); });
}

}  // namespace

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File::~File() {
  if (isOpen()) ::close(descriptor_);
}

File File::open(const std::string& path, int flags, const std::string& name, mode_t mode) {
  const int descriptor = openPath(path, flags, mode);
  if (descriptor < 0) throw systemError(errno, (flags & O_ACCMODE) ? "write" : "read", name);
  return {descriptor, name};
}

File File::duplicate(int descriptor, const std::string& name) {
  const int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
  if (copy < 0) throw systemError(errno, "use", name);
  return {copy, name};
}

File File::createNameless(const std::string& folder, const std::string& name) {
  const int descriptor = openPath(folder, O_TMPFILE | O_RDWR, 0600);
  if (descriptor >= 0) return {descriptor, name};
  const std::string path = folder + "/volcano-" + uniqueSuffix();
  File file = open(path, O_CREAT | O_EXCL | O_RDWR, name, 0600);
  if (unlink(path.c_str()) != 0) throw systemError(errno, "remove", path);
  return file;
}

File File::reopen(int flags) const {
  return {openPath(procPath(), flags, 0), name_};
}

std::string File::procPath() const {
  return "/proc/self/fd/" + std::to_string(descriptor_);
}

struct stat File::status() const {
  struct stat status{};
  if (fstat(descriptor_, &status) != 0) throw systemError(errno, "examine", name_);
  return status;
}

uint64_t File::seek(int64_t offset, int whence) const {
  const off_t position = lseek(descriptor_, offset, whence);
  if (position < 0) throw systemError(errno, "seek in", name_);
  return position;
}

size_t File::readAt(uint64_t position, std::span<char> bytes) const {
  size_t done = 0;
  while (done < bytes.size()) {
    const auto at = static_cast<off_t>(position + done);
    const ssize_t count =
        uninterrupted([&] { return pread(descriptor_, &bytes[done], bytes.size() - done, at); });
    if (count < 0) throw systemError(errno, "read", name_ + " at byte " + std::to_string(at));
    if (count == 0) break;
    done += count;
  }
  return done;
}

void File::writeAt(uint64_t position, std::span<const char> bytes) const {
  for (size_t done = 0; done < bytes.size();) {
    const auto at = static_cast<off_t>(position + done);
    const ssize_t count =
        uninterrupted([&] { return pwrite(descriptor_, &bytes[done], bytes.size() - done, at); });
    if (count <= 0) throw systemError(count < 0 ? errno : ENOSPC, "write", name_);
    done += count;
  }
}

void File::writeAt(uint64_t position, std::span<const std::span<char>> pieces) const {
  std::vector<iovec> vectors;
  for (const std::span<char> piece : pieces) vectors.push_back({piece.data(), piece.size()});
  const ssize_t count = uninterrupted([&] {
    return pwritev(descriptor_, vectors.data(), static_cast<int>(vectors.size()),
                   static_cast<off_t>(position));
  });
  if (count < 0) throw systemError(errno, "write", name_);
  size_t done = count;
  for (const std::span<const char> piece : pieces) {
    const size_t written = std::min(done, piece.size());
    writeAt(position + written, piece.subspan(written));
    position += piece.size();
    done -= written;
  }
}

std::optional<size_t> File::readSome(std::span<char> bytes) const {
  const ssize_t count =
      uninterrupted([&] { return read(descriptor_, bytes.data(), bytes.size()); });
  if (count >= 0) return count;
  if (errno == EAGAIN) return std::nullopt;
  throw systemError(errno, "read", name_);
}

std::optional<size_t> File::writeSome(std::span<const char> bytes) const {
  // A socket cannot be reopened as non-blocking, so it is told at each call.
  ssize_t count = uninterrupted(
      [&] { return send(descriptor_, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL); });
  if (count < 0 && errno == ENOTSOCK) {
    count = uninterrupted([&] { return write(descriptor_, bytes.data(), bytes.size()); });
  }
  if (count >= 0) return count;
  if (errno == EAGAIN) return std::nullopt;
  throw systemError(errno, "write", name_);
}

bool File::ready(short events, int milliseconds) const {
  pollfd request{descriptor_, events, 0};
  const int count = poll(&request, 1, milliseconds);
  if (count < 0 && errno != EINTR) throw systemError(errno, "wait for", name_);
  return count > 0;
}

void File::widenPipe() const {
  fcntl(descriptor_, F_SETPIPE_SZ, 1 << 20);
}

void File::reserve(uint64_t position, uint64_t bytes) const {
  if (bytes == 0) return;
  const int result = uninterrupted([&] {
    return fallocate(descriptor_, 0, static_cast<off_t>(position), static_cast<off_t>(bytes));
  });
  if (result == 0) return;
  const int number = errno;
  // Any other failure means that the file cannot be preallocated, or recurs in the writes.
  if (number == ENOSPC || number == EDQUOT || number == EFBIG) {
    throw systemError(number, "write", name_);
  }
}

void File::sync() const {
  if (uninterrupted([&] { return fsync(descriptor_); }) != 0 && errno != EINVAL) {
    throw systemError(errno, "sync", name_);
  }
}

void syncFolderOf(const std::string& path) {
  const std::string folder = path.substr(0, path.rfind('/') + 1);
  const int descriptor = openPath(folder, O_RDONLY, 0);
  if (descriptor >= 0) return File(descriptor, folder).sync();
  // A folder that may be written but not read cannot be synced.
  if (errno != EACCES) throw systemError(errno, "sync", folder);
}

std::string uniqueSuffix() {
  return std::to_string(getpid()) + "-" + std::to_string(nowNanoseconds());
}

}  // namespace volcano
