#include "job/shared_memory.h"

#include <sys/resource.h>

#include <algorithm>

#include "record/batch.h"

namespace volcano {
namespace {

constexpr uint64_t kJobAreaBytes = 256 << 20;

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
  return roundUp(kPageBytes + kJobAreaBytes + BufferManager::layoutBytes(config), kHugePageBytes);
}

}  // namespace

SharedMemory::SharedMemory(const Options& options) : SharedMemory(configFor(options), 0) {}

SharedMemory::SharedMemory(const BufferConfig& config, uint32_t process)
    : segment_(segmentBytes(config)),
      layout_(segment_.memory()),
      config_(layout_.one<BufferConfig>() = config),
      jobArea_(layout_.array<char>(kJobAreaBytes)),
      buffer_(segment_, layout_, config_, process) {}

SharedMemory::SharedMemory(File segment, uint32_t process)
    : segment_(std::move(segment)),
      layout_(segment_.memory()),
      config_(layout_.one<BufferConfig>()),
      jobArea_(layout_.array<char>(kJobAreaBytes)),
      buffer_(segment_, layout_, config_, process) {}

}  // namespace volcano
