#include "storage/spill_space.h"

#include <algorithm>

namespace volcano {

void SpillSpace::addStripe(std::shared_ptr<Device> device) {
  stripes_.push_back({&layout_.one<Shared>(), std::move(device), "", 0});
}

void SpillSpace::addBrokenStripe(const std::string& name, int errorNumber) {
  stripes_.push_back({&layout_.one<Shared>(), nullptr, name, errorNumber});
}

SpillSpace::Place SpillSpace::take(uint64_t bytes) {
  if (stripes_.empty()) throw Error(ErrorCode::kInvalidPlan, "the plan spills but has no folder");
  takenBytes_ += bytes;
  const size_t first = turn_++;
  for (size_t step = 0;; ++step) {
    const auto index = static_cast<uint32_t>((first + step) % stripes_.size());
    const Stripe& stripe = stripes_[index];
    if (!stripe.device) {
      const Error error = systemError(stripe.errorNumber, "write", stripe.name);
      throw Error(error.code(), std::string(error.what()) + "; -T names another folder");
    }
    try {
      return {takeFrom(stripe, bytes), index};
    } catch (const Error& error) {
      if (error.code() != ErrorCode::kNoSpace || step + 1 == stripes_.size()) throw;
    }
  }
}

uint64_t SpillSpace::takeFrom(const Stripe& stripe, uint64_t bytes) {
  Shared& shared = *stripe.shared;
  const Guard guard(shared.lock, Wait::kDeviceMap);
  FreeList free(shared.freeRanges, shared.slots);
  for (;;) {
    if (const std::optional<uint64_t> position = free.take(bytes)) return *position;
    // Direct writes run side by side only within space that the file already has.
    constexpr uint64_t kLargestStep = 256 << 20;
    uint64_t step = std::max(bytes, roundUp(std::min(shared.fileBytes / 4, kLargestStep)));
    try {
      stripe.device->file().reserve(shared.fileBytes, step);
    } catch (const Error&) {
      step = bytes;
      stripe.device->file().reserve(shared.fileBytes, step);
    }
    free.give({shared.fileBytes, step});
    shared.fileBytes += step;
  }
}

void SpillSpace::give(Place place, uint64_t bytes) {
  Shared& shared = *stripes_[place.stripe].shared;
  const Guard guard(shared.lock, Wait::kDeviceMap);
  FreeList(shared.freeRanges, shared.slots).give({place.position, bytes});
}

Error SpillSpace::explain(const Error& error) const {
  if (error.code() != ErrorCode::kNoSpace) return error;
  const std::string needed = expectedBytes_ > 0 ? "about " + std::to_string(expectedBytes_)
                                                : "more than " + std::to_string(takenBytes_);
  return {error.code(), std::string(error.what()) + "; the job needs " + needed +
                            " bytes there; free some space, or name another folder with -T"};
}

}  // namespace volcano
