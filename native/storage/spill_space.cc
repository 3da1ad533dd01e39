#include "storage/spill_space.h"

#include "storage/seal.h"

namespace volcano {

SpillSpace::Place SpillSpace::take(uint64_t clusterBytes, uint64_t& clusters) {
  if (stripes_.empty()) throw Error(ErrorCode::kInvalidPlan, "the plan spills but has no folder");
  takenBytes_ += clusters * clusterBytes;
  const size_t first = turn_++;
  for (size_t step = 0;; ++step) {
    const auto index = static_cast<uint32_t>((first + step) % stripes_.size());
    const Stripe& stripe = stripes_[index];
    if (stripe.errorNumber != 0) {
      const Error error = systemError(stripe.errorNumber, "write", stripe.name);
      throw Error(error.code(), std::string(error.what()) + "; -T names another folder");
    }
    try {
      const Range range = stripe.space.take(clusterBytes, clusters * clusterBytes);
      clusters = range.bytes / clusterBytes;
      return {range.start, index};
    } catch (const Error& error) {
      if (error.code() != ErrorCode::kNoSpace || step + 1 == stripes_.size()) throw;
    }
  }
}

void SpillSpace::give(Place place, uint64_t bytes) const {
  stripes_[place.stripe].space.give({place.position, bytes});
}

Error SpillSpace::explain(const Error& error) const {
  if (error.code() != ErrorCode::kNoSpace) return error;
  const std::string needed = expectedBytes_ > 0 ? "about " + std::to_string(expectedBytes_)
                                                : "more than " + std::to_string(takenBytes_);
  return {error.code(),
          std::string(error.what()) + "; the job needs " + needed +
              " bytes there; free some space, or name another folder or device with -T"};
}

void verifySpill(const Device& device, uint64_t position, std::span<const char> cluster) {
  if (device.stamp() == 0) return;
  if (const char* flaw = flawInSeal(cluster, ClusterKind::kSpill, position, device.stamp())) {
    throw damage(device.file().name(), "the spill cluster at byte " + std::to_string(position),
                 flaw);
  }
}

}  // namespace volcano
