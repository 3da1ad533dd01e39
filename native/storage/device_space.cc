#include "storage/device_space.h"

#include <algorithm>
#include <cerrno>

namespace volcano {

DeviceSpace::DeviceSpace(Layout& layout, std::optional<size_t> freeRanges)
    : grows_(!freeRanges),
      shared_(&layout.one<Shared>()),
      slots_(layout.array<Range>(freeRanges.value_or(0) + (1 << 14))) {}

Range DeviceSpace::take(uint64_t unit, uint64_t wanted) const {
  const Guard guard(shared_->lock, Wait::kDeviceMap);
  FreeList free(shared_->freeRanges, slots_);
  uint64_t bytes = roundUp(wanted, unit);
  for (;;) {
    if (const std::optional<uint64_t> start = free.take(bytes)) return {*start, bytes};
    if (grows_) {
      grow(free, bytes);
      continue;
    }
    bytes = 0;
    for (const Range& range : free.ranges()) bytes = std::max(bytes, roundDown(range.bytes, unit));
    if (bytes == 0) throw systemError(ENOSPC, "write", device->file().name());
  }
}

// Direct writes run side by side only within space that the file already has.
void DeviceSpace::grow(FreeList& free, uint64_t bytes) const {
  constexpr uint64_t kLargestStep = 256 << 20;
  uint64_t step = std::max(bytes, roundUp(std::min(shared_->fileBytes / 4, kLargestStep)));
  try {
    device->file().reserve(shared_->fileBytes, step);
  } catch (const Error&) {
    step = bytes;
    device->file().reserve(shared_->fileBytes, step);
  }
  // In a list that is full of scraps, the new range takes the place of one.
  if (free.ranges().size() == slots_.size()) free.take(free.ranges().front().bytes);
  free.give({shared_->fileBytes, step});
  shared_->fileBytes += step;
}

void DeviceSpace::give(Range range) const {
  const Guard guard(shared_->lock, Wait::kDeviceMap);
  FreeList(shared_->freeRanges, slots_).give(range);
}

}  // namespace volcano
