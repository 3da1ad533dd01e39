#include "os/inspect.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "os/error.h"

namespace volcano {
namespace {

// The kernel makes up these files as they are read, and their sizes mean nothing.
bool isSynthetic(const File& file, const struct stat& status) {
  struct statfs system{};
  if (status.st_blocks != 0 || fstatfs(file.descriptor(), &system) != 0) return false;
  if (system.f_type == PROC_SUPER_MAGIC || system.f_type == SYSFS_MAGIC) return true;
  std::array<char, 1> probe{};
  return status.st_size == 0 && pread(file.descriptor(), probe.data(), 1, 0) > 0;
}

bool isCold(const File& file, uint64_t bytes) {
  // cachestat(2), Linux 6.5, has this number on every architecture. The first count is of pages.
  constexpr long kCachestat = 451;
  std::array<uint64_t, 2> wholeFile{};
  std::array<uint64_t, 5> counts{};
  if (syscall(kCachestat, file.descriptor(), wholeFile.data(), counts.data(), 0) != 0) return false;
  return counts[0] * static_cast<uint64_t>(sysconf(_SC_PAGESIZE)) < bytes / 2;
}

}  // namespace

FileFacts inspect(const File& file) {
  const struct stat status = file.status();
  if (S_ISDIR(status.st_mode)) throw systemError(EISDIR, "read", file.name());
  uint64_t bytes = status.st_size;
  if (S_ISBLK(status.st_mode)) {
    if (ioctl(file.descriptor(), BLKGETSIZE64, &bytes) != 0) {
      throw systemError(errno, "measure", file.name());
    }
  } else if (!S_ISREG(status.st_mode) || isSynthetic(file, status)) {
    return {};
  }
  return {true, bytes, isCold(file, bytes)};
}

std::string versionOf(const File& file) {
  const struct stat status = file.status();
  return std::to_string(status.st_ino) + ":" + std::to_string(status.st_size) + ":" +
         std::to_string(status.st_mtim.tv_sec) + "." + std::to_string(status.st_mtim.tv_nsec);
}

bool acceptsPositionedWrites(const File& file) {
  const struct stat status = file.status();
  const bool isNull = S_ISCHR(status.st_mode) && status.st_rdev == makedev(1, 3);
  const bool appends = (fcntl(file.descriptor(), F_GETFL) & O_APPEND) != 0;
  return isNull || S_ISBLK(status.st_mode) || (S_ISREG(status.st_mode) && !appends);
}

}  // namespace volcano
