#include "os/raw_device.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>

#include "os/error.h"

namespace volcano {
namespace {

// The bytes that are locked. They stand for roles, and have nothing to do with what they hold.
constexpr off_t kWriterByte = 0;
constexpr off_t kReaderByte = 1;

struct flock lockOn(off_t byte, short type) {
  struct flock lock{};
  lock.l_type = type;
  lock.l_whence = SEEK_SET;
  lock.l_start = byte;
  lock.l_len = 1;
  return lock;
}

Error explainOpen(const Error& error, const std::string& name, OpenMode mode, bool isBlock) {
  const int number = error.number();
  if (number == EBUSY || number == ETXTBSY) {
    return {
        ErrorCode::kBusy,
        name + " is in use: it is mounted, or another program is writing to it; release it first"};
  }
  if (number != EACCES && number != EPERM && number != EROFS) return error;
  return {ErrorCode::kIo,
          "cannot open " + name + ": " +
              (number == EROFS ? "it is read-only" : "permission denied") + "; this needs " +
              (mode == OpenMode::kRead ? "read" : "read and write") + " access to it" +
              (isBlock ? ", which root and the device's group (often `disk`) have" : "")};
}

}  // namespace

File openRawDevice(const std::string& path, const std::string& name, OpenMode mode) {
  struct stat status{};
  const bool exists = stat(path.c_str(), &status) == 0;
  // A block device must never be opened as if it were none. These two recur in the open.
  if (!exists && errno != ENOENT && errno != EACCES) throw systemError(errno, "open", name);
  const bool isBlock = exists && S_ISBLK(status.st_mode);
  if (exists && !isBlock && !S_ISREG(status.st_mode)) {
    throw Error(ErrorCode::kIo, name + " is neither a block device nor an ordinary file");
  }
  const bool writes = mode != OpenMode::kRead;
  int flags = writes ? O_RDWR : O_RDONLY;
  if (writes && isBlock) flags |= O_EXCL;
  if (mode == OpenMode::kCreate && !exists) flags |= O_CREAT | O_EXCL;
  File file;
  try {
    file = File::open(path, flags, name, 0666);
  } catch (const Error& error) {
    throw explainOpen(error, name, mode, isBlock);
  }
  struct flock lock = writes ? lockOn(kWriterByte, F_WRLCK) : lockOn(kReaderByte, F_RDLCK);
  // Formatting keeps readers out too.
  if (mode == OpenMode::kCreate) lock.l_len = 2;
  if (fcntl(file.descriptor(), F_OFD_SETLK, &lock) == 0) return file;
  if (errno != EAGAIN && errno != EACCES) throw systemError(errno, "lock", name);
  throw Error(ErrorCode::kBusy, name + " is in use by another " +
                                    (mode == OpenMode::kWrite ? "writer" : "program") +
                                    "; wait for it to end");
}

Geometry geometryOf(const File& device) {
  const struct stat status = device.status();
  if (S_ISBLK(status.st_mode)) {
    uint64_t bytes = 0;
    int sectorBytes = 0;
    if (ioctl(device.descriptor(), BLKGETSIZE64, &bytes) != 0 ||
        ioctl(device.descriptor(), BLKSSZGET, &sectorBytes) != 0) {
      throw systemError(errno, "measure", device.name());
    }
    return {bytes, static_cast<uint32_t>(sectorBytes), true};
  }
  uint32_t sectorBytes = 512;
#ifdef STATX_DIOALIGN
  struct statx extended{};
  if (statx(device.descriptor(), "", AT_EMPTY_PATH, STATX_DIOALIGN, &extended) == 0 &&
      extended.stx_dio_offset_align == 4096) {
    sectorBytes = 4096;
  }
#endif
  return {static_cast<uint64_t>(status.st_size), sectorBytes, false};
}

bool hasReaders(const File& device) {
  struct flock lock = lockOn(kReaderByte, F_WRLCK);
  return fcntl(device.descriptor(), F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK;
}

void resizeFile(const File& file, uint64_t bytes) {
  // Space first: if there is none, the file has lost nothing.
  file.reserve(0, bytes);
  if (TEMP_FAILURE_RETRY(ftruncate(file.descriptor(), static_cast<off_t>(bytes))) != 0) {
    throw systemError(errno, "resize", file.name());
  }
}

}  // namespace volcano
