// Temporary disk space for one job, striped over its spill folders and devices.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "storage/device_space.h"

namespace volcano {

class SpillSpace {
 public:
  struct Place {
    uint64_t position;
    uint32_t stripe;
  };

  // `expectedBytes` is for messages, and 0 if unknown.
  explicit SpillSpace(uint64_t expectedBytes) : expectedBytes_(expectedBytes) {}

  void addStripe(const DeviceSpace& space) { stripes_.push_back({space, "", 0}); }
  // A folder that cannot be used is an error only in a job that spills.
  void addBrokenStripe(const DeviceSpace& space, const std::string& name, int errorNumber) {
    stripes_.push_back({space, name, errorNumber});
  }

  // Room for up to `clusters` in a row, on the next stripe that has any; it says how many.
  Place take(uint64_t clusterBytes, uint64_t& clusters);
  void give(Place place, uint64_t bytes) const;
  const std::shared_ptr<Device>& device(uint32_t stripe) const {
    return stripes_[stripe].space.device;
  }

  // A full disk as the user should hear of it; any other error as it is.
  Error explain(const Error& error) const;

 private:
  struct Stripe {
    DeviceSpace space;
    std::string name;
    int errorNumber;
  };

  uint64_t expectedBytes_;
  std::vector<Stripe> stripes_;
  std::atomic<uint32_t> turn_{0};
  std::atomic<uint64_t> takenBytes_{0};
};

// Throws if a cluster that was spilled to a formatted device is damaged. A spill folder is left to
// its file system.
void verifySpill(const Device& device, uint64_t position, std::span<const char> cluster);

}  // namespace volcano
