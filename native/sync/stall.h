// Notices that every operator of a job is waiting for another, so that none can go on.
#pragma once

#include "sync/waits.h"

namespace volcano {

class StallWatch {
 public:
  // For a thread that waits, each time it wakes. A thread that has been woken but gets no processor
  // for a long time can make this true in error.
  bool isDeadlocked() {
    const Recording::Shared& shared = Recorder::current()->recording().shared;
    if (shared.stalledThreads != shared.operatorThreads) return false;
    const uint64_t now = nowNanoseconds();
    if (const uint64_t seen = shared.resumptions + 1; std::exchange(seen_, seen) != seen) {
      since_ = now;
    }
    return now - since_ >= uint64_t{kSleepMilliseconds} * 1'000'000;
  }

 private:
  uint64_t seen_ = 0;
  uint64_t since_ = 0;
};

}  // namespace volcano
