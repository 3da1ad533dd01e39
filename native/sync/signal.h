// Waiting for a condition that another thread or process brings about.
#pragma once

#include <atomic>
#include <climits>
#include <cstdint>

#include "sync/waits.h"

namespace volcano {

class Signal {
 public:
  // Call after each change that could make a waiter's condition true.
  void notify(int sleepers = INT_MAX, std::source_location site = std::source_location::current()) {
    if (const Recorder* const recorder = Recorder::detailed()) {
      notifier_.store(recorder->holderAt(site), std::memory_order_relaxed);
    }
    epoch_.fetch_add(1);
    if (sleepers_.load() != 0) futexWake(epoch_, sleepers);
  }

  template <typename Condition>
  void waitUntil(Wait wait, Condition condition) {
    uint32_t seen = 0;
    const auto attempt = [&](int milliseconds) {
      if (milliseconds > 0) {
        sleepers_.fetch_add(1);
        futexWait(epoch_, seen, milliseconds);
        sleepers_.fetch_sub(1);
      }
      // Read before the condition, so that a change after the test cuts the next sleep short.
      seen = epoch_.load();
      return condition();
    };
    // An idle daemon is nobody's fault.
    pollUntil(wait, attempt, wait == Wait::kDaemonIdle ? nullptr : &notifier_);
  }

  // For a thread that must poll something else too. It reads the epoch, looks for work, and then
  // sleeps unless it has been notified since.
  uint32_t epoch() const { return epoch_; }
  void sleep(uint32_t seen, uint32_t microseconds) {
    if (microseconds == 0) return;
    sleepers_.fetch_add(1);
    futexNap(epoch_, seen, microseconds);
    sleepers_.fetch_sub(1);
  }

 private:
  std::atomic<uint32_t> epoch_{0};
  std::atomic<uint32_t> sleepers_{0};
  std::atomic<Holder> notifier_{Holder{}};
};

// A barrier for one use.
class Barrier {
 public:
  void arrive(std::source_location site = std::source_location::current()) {
    arrived_.fetch_add(1);
    signal_.notify(INT_MAX, site);
  }
  uint32_t arrived() const { return arrived_; }
  void waitFor(uint32_t members, Wait wait = Wait::kBarrier) {
    signal_.waitUntil(wait, [&] { return arrived_.load() >= members; });
  }
  void arriveAndWait(uint32_t members,
                     std::source_location site = std::source_location::current()) {
    arrive(site);
    waitFor(members);
  }

 private:
  std::atomic<uint32_t> arrived_{0};
  Signal signal_;
};

}  // namespace volcano
