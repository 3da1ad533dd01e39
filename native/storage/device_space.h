// The space that a job may take on one device, shared by its processes: the free ranges of a
// formatted device, or a spill file that grows.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "storage/device.h"
#include "storage/free_list.h"
#include "sync/layout.h"
#include "sync/lock.h"

namespace volcano {

class DeviceSpace {
 public:
  // `freeRanges` is how many `give` will start it with. With none, it is a file that grows.
  DeviceSpace(Layout& layout, std::optional<size_t> freeRanges);

  // Missing in a spill folder that could not be used.
  std::shared_ptr<Device> device;

  // Contiguous: a multiple of `unit`, and `wanted` if there is that much in one place. Throws if
  // the device is full.
  Range take(uint64_t unit, uint64_t wanted) const;
  void give(Range range) const;

 private:
  struct Shared {
    Lock lock;
    uint64_t fileBytes;
    uint64_t freeRanges;
  };

  void grow(FreeList& free, uint64_t bytes) const;

  bool grows_;
  Shared* shared_;
  std::span<Range> slots_;
};

}  // namespace volcano
