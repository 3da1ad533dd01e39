// A lock between processes: it spins briefly, then sleeps. It is not fair, so convoys dissolve.
// Like every shared structure, it is ready for use when all its bytes are zero.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>

#include "sync/waits.h"

namespace volcano {

class Lock {
 private:
  friend class Guard;
  enum State : uint32_t { kFree, kHeld, kHeldWithSleepers };

  bool tryAcquire() {
    uint32_t expected = kFree;
    return state_.compare_exchange_strong(expected, kHeld, std::memory_order_acquire);
  }
  void acquireContended();
  void release() {
    if (state_.exchange(kFree, std::memory_order_release) == kHeldWithSleepers) {
      futexWake(state_, 1);
    }
  }

  std::atomic<uint32_t> state_{kFree};
};

// Holds a lock, and counts the wait and the hold under a name.
class Guard {
 public:
  // Throws Cancelled rather than wait on in a failed job, whose holder may be dead.
  Guard(Lock& lock, Wait wait);
  // Never waits; ask `held`.
  Guard(Lock& lock, Wait wait, std::try_to_lock_t);
  Guard(const Guard&) = delete;
  Guard& operator=(const Guard&) = delete;
  ~Guard() { release(); }

  bool held() const { return lock_ != nullptr; }
  void release();

 private:
  void begin(Lock& lock);

  Lock* lock_ = nullptr;
  WaitCounts& counts_;
  uint64_t since_ = 0;
};

}  // namespace volcano
