#include "storage/device.h"

#include <fcntl.h>

#include <cerrno>

#include "os/error.h"
#include "os/page.h"
#include "storage/seal.h"
#include "sync/recorder.h"

namespace volcano {
namespace {

int flagsFor(Access access) {
  if (access == Access::kReadWrite) return O_RDWR;
  return access == Access::kRead ? O_RDONLY : O_WRONLY;
}

}  // namespace

Device::Device(uint32_t id, File file, Access access, bool direct)
    : id_(id),
      file_(std::move(file)),
      direct_(direct ? file_.reopen(flagsFor(access) | O_DIRECT) : File()),
      directWorks_(direct_.isOpen()) {}

template <typename Transfer>
auto Device::transfer(uint64_t position, size_t bytes, Transfer run) {
  if (directWorks_ && (position | bytes) % kPageBytes == 0) {
    try {
      return run(direct_);
    } catch (const Error& error) {
      // Some file systems accept O_DIRECT and then refuse the transfer or its alignment.
      if (error.number() != EINVAL) throw;
      directWorks_ = false;
    }
  }
  return run(file_);
}

size_t Device::read(uint64_t position, std::span<char> bytes) {
  const DeviceRequest request(id_, false);
  const size_t count = transfer(position, bytes.size(),
                                [&](const File& file) { return file.readAt(position, bytes); });
  request.moved(count);
  return count;
}

void Device::write(uint64_t position, std::span<const std::span<char>> clusters) {
  uint64_t bytes = 0;
  for (const std::span<char> cluster : clusters) {
    if (stamp_ != 0) seal(cluster, position + bytes, stamp_);
    bytes += cluster.size();
  }
  if (clusters.size() == 1) return writeUnsealed(position, clusters[0]);
  const DeviceRequest request(id_, true);
  transfer(position, bytes, [&](const File& file) { file.writeAt(position, clusters); });
  request.moved(bytes);
}

void Device::writeUnsealed(uint64_t position, std::span<const char> bytes) {
  const DeviceRequest request(id_, true);
  transfer(position, bytes.size(), [&](const File& file) { file.writeAt(position, bytes); });
  request.moved(bytes.size());
}

}  // namespace volcano
