// Waiting, counted under a name and ended by cancellation.
#pragma once

#include <atomic>
#include <cstdint>
#include <utility>

#include "os/error.h"
#include "os/futex.h"
#include "sync/recorder.h"

namespace volcano {

// No sleep outlasts this, so that a cancellation is noticed although nobody is left to announce it.
inline constexpr int kSleepMilliseconds = 25;

inline WaitCounts& countsFor(Wait wait) {
  static constinit thread_local std::array<WaitCounts, kWaits> unrecorded{};
  const Recorder* const recorder = Recorder::current();
  return (recorder ? recorder->activity().waits : unrecorded)[static_cast<size_t>(wait)];
}

inline void throwIfCancelled() {
  const Recorder* const recorder = Recorder::current();
  if (recorder && recorder->recording().shared.cancelled.load(std::memory_order_relaxed)) {
    throw Cancelled();
  }
}

// Counts its own lifetime as one contended wait.
class Waiting {
 public:
  explicit Waiting(Wait wait) : wait_(wait), start_(nowNanoseconds()), blamedUntil_(start_) {
    if (Recording::Shared* const job = stalledJob()) ++job->stalledThreads;
  }
  Waiting(const Waiting&) = delete;
  Waiting& operator=(const Waiting&) = delete;
  ~Waiting() {
    if (Recording::Shared* const job = stalledJob()) {
      ++job->resumptions;
      --job->stalledThreads;
    }
    const uint64_t end = nowNanoseconds();
    WaitCounts& counts = countsFor(wait_);
    ++counts.contended;
    counts.waitNanoseconds += end - start_;
    Recorder* const recorder = Recorder::detailed();
    if (!recorder) return;
    recorder->noteWait(wait_, start_, end);
    if (holder_.activity != 0) recorder->blame(wait_, holder_, end - blamedUntil_);
  }

  // The wait is charged to this holder until another is named. Time in which nobody holds the lock
  // goes to the next who does: in a queue, that is who everyone was waiting for.
  void blame(Holder holder) {
    if (holder == holder_) return;
    if (holder_.activity != 0) {
      const uint64_t now = nowNanoseconds();
      Recorder::current()->blame(wait_, holder_, now - std::exchange(blamedUntil_, now));
    }
    holder_ = holder;
  }

  uint64_t nanoseconds() const { return nowNanoseconds() - start_; }

 private:
  // Null unless only another operator can end this wait.
  Recording::Shared* stalledJob() const {
    const bool stalls = wait_ == Wait::kPacket || wait_ == Wait::kFlowControl ||
                        wait_ == Wait::kBarrier || wait_ == Wait::kNetwork ||
                        wait_ == Wait::kNetworkRoom || wait_ == Wait::kRanks;
    return stalls && Recorder::current() ? &Recorder::current()->recording().shared : nullptr;
  }

  Wait wait_;
  uint64_t start_;
  uint64_t blamedUntil_;
  Holder holder_{};
};

// Runs something that always blocks, such as a system call, as a wait.
template <typename Work>
auto blockingOn(Wait wait, Work work) {
  ++countsFor(wait).acquisitions;
  const Waiting waiting(wait);
  return work();
}

// Repeats `attempt(milliseconds)`, which may sleep that long, until it returns true. `cause` names
// whoever ends the wait.
template <typename Attempt>
void pollUntil(Wait wait, Attempt attempt, const std::atomic<Holder>* cause = nullptr) {
  ++countsFor(wait).acquisitions;
  if (attempt(0)) return;
  Waiting waiting(wait);
  do {
    throwIfCancelled();
  } while (!attempt(kSleepMilliseconds));
  if (cause && Recorder::detailed()) waiting.blame(cause->load(std::memory_order_relaxed));
}

}  // namespace volcano
