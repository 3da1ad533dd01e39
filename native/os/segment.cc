#include "os/segment.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>

#include "os/error.h"
#include "os/page.h"

namespace volcano {
namespace {

// Linux 5.14 and 6.1; older headers lack the names, and older kernels refuse the advice.
constexpr int kPopulateWrite = 23;
constexpr int kCollapse = 25;

File createMemoryFile(uint64_t bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < bytes) return {};
  File file(memfd_create("volcano", MFD_CLOEXEC), "the shared segment");
  if (file.isOpen() && ftruncate(file.descriptor(), static_cast<off_t>(bytes)) != 0) return {};
  return file;
}

}  // namespace

Segment::Segment(uint64_t bytes) : file_(createMemoryFile(bytes)), bytes_(bytes) {
  map();
}

Segment::Segment(File file) : file_(std::move(file)), bytes_(file_.status().st_size) {
  map();
}

Segment::~Segment() {
  munmap(mapping_, bytes_ + kHugePageBytes);
}

void Segment::map() {
  // A huge page can be mapped only where the address and the file offset are both aligned.
  constexpr int kAnonymous = MAP_PRIVATE | MAP_ANONYMOUS;
  mapping_ = mmap(nullptr, bytes_ + kHugePageBytes, PROT_NONE, kAnonymous | MAP_NORESERVE, -1, 0);
  if (mapping_ == MAP_FAILED) throw systemError(errno, "map", "the shared segment");
  const auto address = reinterpret_cast<uintptr_t>(mapping_);
  base_ = static_cast<char*>(mapping_) + (roundUp(address, kHugePageBytes) - address);
  const int flags = MAP_FIXED | MAP_NORESERVE | (file_.isOpen() ? MAP_SHARED : kAnonymous);
  if (mmap(base_, bytes_, PROT_READ | PROT_WRITE, flags, file_.descriptor(), 0) == MAP_FAILED) {
    const int number = errno;
    munmap(mapping_, bytes_ + kHugePageBytes);
    throw systemError(number, "map", "the shared segment");
  }
  madvise(base_, bytes_, MADV_DONTDUMP);
}

void Segment::populate(uint64_t offset, bool huge) const {
  char* const start = base_ + offset;
  // MADV_COLLAPSE works even where shmem_enabled is `never`, but needs one page to start from.
  if (huge && madvise(start, 1, kPopulateWrite) == 0 &&
      madvise(start, kHugePageBytes, kCollapse) == 0) {
    return;
  }
  madvise(start, kHugePageBytes, kPopulateWrite);
}

bool Segment::release(uint64_t offset, uint64_t bytes) const {
  return madvise(base_ + offset, bytes, file_.isOpen() ? MADV_REMOVE : MADV_DONTNEED) == 0;
}

}  // namespace volcano
