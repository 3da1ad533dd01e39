#include "sync/recorder.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "os/futex.h"

namespace volcano {
namespace {

// Shorter events would swamp a trace, and could not be seen in it.
constexpr uint64_t kShortestTracedCall = 50'000;
constexpr uint64_t kShortestTracedWait = 2'000;

constexpr int kUnderWayShift = 48;
constexpr uint64_t kOneUnderWay = uint64_t{1} << kUnderWayShift;

uint32_t takeSlot(std::atomic<uint32_t>& taken, size_t slots) {
  const uint32_t slot = taken++;
  if (slot >= slots) {
    throw Error(ErrorCode::kInvalidPlan,
                "the plan needs too many threads; lower --parallel or daemons");
  }
  return slot;
}

auto heatOf(const HotCluster& cluster) {
  return std::tie(cluster.waitNanoseconds, cluster.acquisitions);
}

}  // namespace

Recorder::Recorder(const Recording& recording, ThreadRole role, uint32_t process)
    : recording_(recording),
      thread_(takeSlot(recording.shared.threads, recording.threads.size())),
      lastSwitch_(nowNanoseconds()),
      startCpu_(nowNanoseconds(CLOCK_THREAD_CPUTIME_ID)) {
  recording.threads[thread_] = {role, process, lastSwitch_ - recording.shared.startNanoseconds, 0,
                                0};
  activity_ = activityFor(0);
  current_ = this;
}

Recorder::~Recorder() {
  const uint64_t now = nowNanoseconds();
  activity().ownNanoseconds += now - lastSwitch_;
  ThreadRecord& thread = recording_.threads[thread_];
  thread.cpuNanoseconds = nowNanoseconds(CLOCK_THREAD_CPUTIME_ID) - startCpu_;
  thread.end = now - recording_.shared.startNanoseconds;
  recording_.shared.shortEvents += shortEvents_;
  current_ = outer_;
}

uint32_t Recorder::activityFor(uint32_t operatorId) {
  if (operatorId >= activities_.size()) activities_.resize(operatorId + 1);
  if (activities_[operatorId] == 0) {
    const uint32_t slot = takeSlot(recording_.shared.activities, recording_.activities.size());
    recording_.activities[slot].thread = thread_;
    recording_.activities[slot].operatorId = operatorId;
    activities_[operatorId] = slot + 1;
  }
  return activities_[operatorId] - 1;
}

uint32_t Recorder::switchTo(uint32_t operatorId, uint64_t now) {
  Activity& before = activity();
  activity_ = activityFor(operatorId);
  before.ownNanoseconds += now - std::exchange(lastSwitch_, now);
  return before.operatorId;
}

void Recorder::noteWait(Wait wait, uint64_t start, uint64_t end) {
  recording_.histograms[activity_].waits[static_cast<size_t>(wait)].add(end - start);
  const uint64_t origin = recording_.shared.startNanoseconds;
  addToTimeline(wait, start - origin, end - origin);
  if (wait != Wait::kDaemonIdle) trace(static_cast<uint32_t>(wait), start, end);
}

void Recorder::addToTimeline(Wait wait, uint64_t start, uint64_t end) const {
  ThreadDetails& thread = details();
  auto& slices = thread.timeline;
  for (; end >> (ThreadDetails::kFirstSliceBits + thread.doublings) >= slices.size();
       ++thread.doublings) {
    for (size_t slice = 1; slice < slices.size(); ++slice) {
      for (size_t kind = 0; kind < kWaits; ++kind) {
        slices[slice / 2][kind] += std::exchange(slices[slice][kind], 0);
      }
    }
  }
  const uint32_t bits = ThreadDetails::kFirstSliceBits + thread.doublings;
  while (start < end) {
    const uint64_t slice = start >> bits;
    const uint64_t stop = std::min(end, (slice + 1) << bits);
    slices[slice][static_cast<size_t>(wait)] += stop - std::exchange(start, stop);
  }
}

void Recorder::noteHold(Wait wait, uint64_t nanoseconds) const {
  recording_.histograms[activity_].holds[static_cast<size_t>(wait)].add(nanoseconds);
}

void Recorder::blame(Wait wait, Holder holder, uint64_t nanoseconds) const {
  constexpr size_t kProbes = 32;
  auto& table = details().blame;
  const uint64_t hash = (std::bit_cast<uint64_t>(holder) + activity_) * 0x9e3779b97f4a7c15 >> 32;
  for (size_t probe = 0; probe < kProbes && holder.activity != 0; ++probe) {
    Blame& row = table[(hash + probe) % table.size()];
    if (row.waits == 0) row = {holder, activity_, wait, 0, 0};
    if (row.holder != holder || row.waitingActivity != activity_ || row.wait != wait) continue;
    ++row.waits;
    row.nanoseconds += nanoseconds;
    return;
  }
  details().unblamedNanoseconds += nanoseconds;
}

void Recorder::noteCluster(const HotCluster& cluster) const {
  auto& hottest = details().hotClusters;
  HotCluster* coolest = hottest.data();
  for (HotCluster& other : hottest) {
    if (cluster.device != 0 && other.device == cluster.device &&
        other.position == cluster.position) {
      other.acquisitions += cluster.acquisitions;
      other.contended += cluster.contended;
      other.waitNanoseconds += cluster.waitNanoseconds;
      return;
    }
    if (heatOf(other) < heatOf(*coolest)) coolest = &other;
  }
  if (heatOf(*coolest) < heatOf(cluster)) *coolest = cluster;
}

void Recorder::noteMemory(uint32_t operatorId, int64_t bytes) const {
  OperatorMemory& memory = recording_.operatorMemory[operatorId];
  const uint64_t held = memory.bytes += bytes;
  uint64_t peak = memory.peakBytes;
  while (held > peak && !memory.peakBytes.compare_exchange_weak(peak, held)) {
  }
}

void Recorder::trace(uint32_t wait, uint64_t start, uint64_t end) {
  if (recording_.events.empty()) return;
  if (end - start < (wait == TraceEvent::kCall ? kShortestTracedCall : kShortestTracedWait)) {
    ++shortEvents_;
    return;
  }
  const uint64_t slot = recording_.shared.events++;
  if (slot >= recording_.events.size()) return;
  recording_.events[slot] = {start - recording_.shared.startNanoseconds, end - start, activity_,
                             wait};
}

OperatorScope::OperatorScope(uint32_t operatorId) : recorder_(Recorder::detailed()) {
  if (!recorder_) return;
  start_ = nowNanoseconds();
  outer_ = recorder_->switchTo(operatorId, start_);
}

// The outer operator has its activity already, so this cannot throw.
OperatorScope::~OperatorScope() {  // NOLINT(bugprone-exception-escape)
  if (!recorder_) return;
  const uint64_t now = nowNanoseconds();
  recorder_->trace(TraceEvent::kCall, start_, now);
  recorder_->switchTo(outer_, now);
}

DeviceRequest::DeviceRequest(uint32_t device, bool isWrite) : isWrite_(isWrite) {
  const Recorder* const recorder = Recorder::detailed();
  if (!recorder) return;
  // Devices beyond the table share its last row.
  counts_ = &recorder->recording().devices[std::min(device, Recording::kMaxDevices - 1)];
  ++counts_->requests;
  const uint64_t now = nowNanoseconds() % kOneUnderWay;
  uint64_t state = counts_->underWay;
  while (!counts_->underWay.compare_exchange_weak(
      state, (state < kOneUnderWay ? now : state) + kOneUnderWay)) {
  }
}

DeviceRequest::~DeviceRequest() {
  if (!counts_) return;
  const uint64_t state = counts_->underWay -= kOneUnderWay;
  if (state < kOneUnderWay) counts_->busyNanoseconds += (nowNanoseconds() - state) % kOneUnderWay;
}

}  // namespace volcano
