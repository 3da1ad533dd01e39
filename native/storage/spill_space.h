// Temporary disk space for one job, striped over its spill devices and shared by its processes.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "storage/device.h"
#include "storage/free_list.h"
#include "storage/layout.h"
#include "sync/lock.h"

namespace volcano {

class SpillSpace {
 public:
  struct Place {
    uint64_t position;
    uint32_t stripe;
  };

  // `expectedBytes` is for messages, and 0 if unknown.
  SpillSpace(Layout& layout, uint64_t expectedBytes)
      : layout_(layout), expectedBytes_(expectedBytes) {}

  void addStripe(std::shared_ptr<Device> device);
  // A folder that cannot be used is an error only in a job that spills.
  void addBrokenStripe(const std::string& name, int errorNumber);

  // Contiguous space on the next stripe that has any.
  Place take(uint64_t bytes);
  void give(Place place, uint64_t bytes);
  const std::shared_ptr<Device>& device(uint32_t stripe) const { return stripes_[stripe].device; }

  // A full disk as the user should hear of it; any other error as it is.
  Error explain(const Error& error) const;

 private:
  struct Shared {
    Lock lock;
    uint64_t fileBytes;
    uint64_t freeRanges;
    std::array<Range, 1 << 14> slots;
  };

  struct Stripe {
    Shared* shared;
    std::shared_ptr<Device> device;
    std::string name;
    int errorNumber;
  };

  static uint64_t takeFrom(const Stripe& stripe, uint64_t bytes);

  Layout& layout_;
  uint64_t expectedBytes_;
  std::vector<Stripe> stripes_;
  std::atomic<uint32_t> turn_{0};
  std::atomic<uint64_t> takenBytes_{0};
};

}  // namespace volcano
