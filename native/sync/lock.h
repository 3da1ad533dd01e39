// A lock between processes. Like every shared structure, it is ready when all its bytes are zero.
//
// It is of the kind that its job asks for. By default it spins briefly and then sleeps, and is not
// fair, so convoys dissolve. It can also only spin, as the papers' did, or serve a fair queue.
//
// A convoy is kConvoyLength acquisitions in a row, each of which had to wait and left others
// waiting.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <source_location>

#include "sync/waits.h"

namespace volcano {

inline constexpr uint32_t kConvoyLength = 8;

class Lock {
 private:
  friend class Guard;
  enum State : uint32_t { kFree, kHeld, kHeldWithSleepers };

  bool tryAcquire(LockKind kind);
  void acquireContended(LockKind kind, Waiting& waiting);
  void acquireInTurn(Waiting& waiting);
  void release(LockKind kind);
  // Once for each look at the lock. Says whether the time for spinning is over.
  bool spin(uint64_t& spins, Waiting& waiting) const;

  // A State or, in a queue, the ticket that is next and whether the lock is held.
  std::atomic<uint32_t> state_{kFree};
  std::atomic<uint32_t> nextTicket_{0};
  std::atomic<uint32_t> waiters_{0};
  // Of the convoy so far; guarded by the lock.
  uint32_t streak_ = 0;
  std::atomic<Holder> holder_{Holder{}};
};

// Holds a lock, and records the wait and the hold under a name and a place in the code.
class Guard {
 public:
  using Site = std::source_location;

  // Throws Cancelled rather than wait on in a failed job, whose holder may be dead.
  Guard(Lock& lock, Wait wait, Site site = Site::current());
  // Never waits; ask `held`.
  Guard(Lock& lock, Wait wait, std::try_to_lock_t, Site site = Site::current());
  Guard(const Guard&) = delete;
  Guard& operator=(const Guard&) = delete;
  ~Guard() { release(); }

  bool held() const { return lock_ != nullptr; }
  // 0 if the lock was free.
  uint64_t waitedNanoseconds() const { return waited_; }
  void release();

 private:
  void begin(Lock& lock, Site site);

  Lock* lock_ = nullptr;
  Wait wait_;
  LockKind kind_;
  uint64_t waited_ = 0;
  // 0 unless the hold is timed.
  uint64_t since_ = 0;
};

}  // namespace volcano
