#include "job/shared_memory.h"

#include <sys/resource.h>

#include <algorithm>

#include "record/batch.h"

namespace volcano {
namespace {

uint64_t jobAreaBytes(const BufferConfig& config) {
  return roundUp(config.heap.rangeBytes / 8, kHugePageBytes);
}

// Addresses are free, so there are enough for fragmentation and for a merge of the longest lines.
uint64_t rangeFor(uint64_t budgetBytes) {
  uint64_t bytes = std::min(2 * budgetBytes + 16 * kMaxRecordBytes, uint64_t{1} << kOffsetBits);
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min<uint64_t>(bytes, limit.rlim_cur / 3);
  }
  return roundUp(bytes, kHugePageBytes);
}

BufferConfig configFor(const SharedMemory::Options& options) {
  return {{options.budgetBytes, rangeFor(options.budgetBytes), options.hugePages}, options.pools};
}

uint64_t segmentBytes(const BufferConfig& config) {
  return roundUp(kHugePageBytes + jobAreaBytes(config) + BufferManager::layoutBytes(config),
                 kHugePageBytes);
}

}  // namespace

SharedMemory::SharedMemory(const Options& options) : SharedMemory(configFor(options), 0) {}

SharedMemory::SharedMemory(const BufferConfig& config, uint32_t process)
    : segment_(segmentBytes(config)),
      layout_(segment_.memory()),
      config_(layout_.one<BufferConfig>() = config),
      jobArea_(layout_.array<char>(jobAreaBytes(config_), kHugePageBytes)),
      buffer_(segment_, layout_, config_, process) {}

SharedMemory::SharedMemory(File segment, uint32_t process)
    : segment_(std::move(segment)),
      layout_(segment_.memory()),
      config_(layout_.one<BufferConfig>()),
      jobArea_(layout_.array<char>(jobAreaBytes(config_), kHugePageBytes)),
      buffer_(segment_, layout_, config_, process) {}

// Most of it was never touched, so giving it back is far cheaper than writing zeros.
void SharedMemory::clearJobArea(uint64_t usedBytes) const {
  const uint64_t offset = jobArea_.data() - segment_.memory().data();
  if (!segment_.release(offset, roundUp(usedBytes, kHugePageBytes))) {
    std::ranges::fill(jobArea_.first(usedBytes), 0);
  }
}

}  // namespace volcano
