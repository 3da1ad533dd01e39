// A thread's pen on its job's Recording. While one lives, the thread's waits are recorded, and end
// with Cancelled once the job is. A thread without one waits unrecorded and for ever.
#pragma once

#include <cstdint>
#include <vector>

#include "sync/recording.h"

namespace volcano {

class Recorder {
 public:
  Recorder(const Recording& recording, ThreadRole role, uint32_t process);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  // This thread's, or null.
  static Recorder* current() { return current_; }
  // The same, but null unless the recording is detailed.
  static Recorder* detailed() {
    return current_ && current_->recording_.options.isDetailed ? current_ : nullptr;
  }

  const Recording& recording() const { return recording_; }
  Activity& activity() const { return recording_.activities[activity_]; }
  Holder holderAt(std::source_location site) const { return {activity_ + 1, Holder::siteOf(site)}; }

  // The rest is for a detailed recording. Times are from nowNanoseconds.

  // Returns the operator that was at work until now.
  uint32_t switchTo(uint32_t operatorId, uint64_t now);
  void noteWait(Wait wait, uint64_t start, uint64_t end);
  void noteHold(Wait wait, uint64_t nanoseconds) const;
  void blame(Wait wait, Holder holder, uint64_t nanoseconds) const;
  void noteCluster(const HotCluster& cluster) const;
  // `bytes` may be negative.
  void noteMemory(uint32_t operatorId, int64_t bytes) const;
  void trace(uint32_t wait, uint64_t start, uint64_t end);

 private:
  uint32_t activityFor(uint32_t operatorId);
  ThreadDetails& details() const { return recording_.threadDetails[thread_]; }
  void addToTimeline(Wait wait, uint64_t start, uint64_t end) const;

  static constinit inline thread_local Recorder* current_ = nullptr;

  // A thread that lends itself to another role has that one's recorder meanwhile.
  Recorder* outer_ = current_;
  const Recording& recording_;
  uint32_t thread_;
  uint32_t activity_ = 0;
  // By operator, plus one.
  std::vector<uint32_t> activities_;
  uint64_t lastSwitch_;
  uint64_t startCpu_;
  uint64_t shortEvents_ = 0;
};

// While it lives, what this thread does is put down to an operator.
class OperatorScope {
 public:
  explicit OperatorScope(uint32_t operatorId);
  OperatorScope(const OperatorScope&) = delete;
  OperatorScope& operator=(const OperatorScope&) = delete;
  ~OperatorScope();

  // 0 unless the recording is detailed.
  static uint32_t currentOperator() {
    return Recorder::detailed() ? Recorder::detailed()->activity().operatorId : 0;
  }

 private:
  Recorder* recorder_;
  uint32_t outer_ = 0;
  uint64_t start_ = 0;
};

// While it lives, a request is under way on a device.
class DeviceRequest {
 public:
  DeviceRequest(uint32_t device, bool isWrite);
  DeviceRequest(const DeviceRequest&) = delete;
  DeviceRequest& operator=(const DeviceRequest&) = delete;
  ~DeviceRequest();

  void moved(uint64_t bytes) const {
    if (counts_) counts_->bytes[isWrite_] += bytes;
  }

 private:
  DeviceCounts* counts_ = nullptr;
  bool isWrite_;
};

}  // namespace volcano
