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
  void notify(int sleepers = INT_MAX) {
    epoch_.fetch_add(1);
    if (sleepers_.load() != 0) futexWake(epoch_, sleepers);
  }

  template <typename Condition>
  void waitUntil(Wait wait, Condition condition) {
    uint32_t seen = 0;
    pollUntil(wait, [&](int milliseconds) {
      if (milliseconds > 0) {
        sleepers_.fetch_add(1);
        futexWait(epoch_, seen, milliseconds);
        sleepers_.fetch_sub(1);
      }
      // Read before the condition, so that a change after the test cuts the next sleep short.
      seen = epoch_.load();
      return condition();
    });
  }

 private:
  std::atomic<uint32_t> epoch_{0};
  std::atomic<uint32_t> sleepers_{0};
};

// A barrier for one use.
class Barrier {
 public:
  void arrive() {
    arrived_.fetch_add(1);
    signal_.notify();
  }
  void waitFor(uint32_t members, Wait wait = Wait::kBarrier) {
    signal_.waitUntil(wait, [&] { return arrived_.load() >= members; });
  }
  void arriveAndWait(uint32_t members) {
    arrive();
    waitFor(members);
  }

 private:
  std::atomic<uint32_t> arrived_{0};
  Signal signal_;
};

}  // namespace volcano
