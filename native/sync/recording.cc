#include "sync/recording.h"

namespace volcano {
namespace {

constexpr char kAnchor = 0;

uintptr_t anchor() {
  return reinterpret_cast<uintptr_t>(&kAnchor);
}

}  // namespace

// A source_location is a pointer to constant data in the addon.
int32_t Holder::siteOf(std::source_location location) {
  return static_cast<int32_t>(std::bit_cast<uintptr_t>(location) - anchor());
}

std::source_location Holder::location() const {
  return std::bit_cast<std::source_location>(anchor() + site);
}

Recording::Recording(Layout& layout, const Options& options, uint32_t processCount)
    : options(options),
      shared(layout.one<Shared>()),
      processes(layout.array<ProcessRecord>(processCount)),
      threads(layout.array<ThreadRecord>(1024 + 16 * processCount)),
      activities(layout.array<Activity>(2048 + 256 * processCount)) {
  if (!options.isDetailed) return;
  threadDetails = layout.array<ThreadDetails>(threads.size());
  histograms = layout.array<ActivityHistograms>(activities.size());
  operatorMemory = layout.array<OperatorMemory>(kMaxOperators);
  devices = layout.array<DeviceCounts>(kMaxDevices);
  events = layout.array<TraceEvent>(options.traceEvents);
}

}  // namespace volcano
