#include "sync/lock.h"

#include <climits>

#include "os/cpu.h"

namespace volcano {
namespace {

// A few microseconds: longer than any hold that does no I/O.
constexpr uint64_t kSpins = 200;

LockKind currentKind() {
  const Recorder* const recorder = Recorder::current();
  return recorder ? recorder->recording().options.lockKind : LockKind::kSpinThenSleep;
}

}  // namespace

bool Lock::tryAcquire(LockKind kind) {
  if (kind == LockKind::kQueue) {
    uint32_t served = state_.load();
    return nextTicket_.compare_exchange_strong(served, served + 1);
  }
  uint32_t expected = kFree;
  return state_.compare_exchange_strong(expected, kHeld, std::memory_order_acquire);
}

bool Lock::spin(uint64_t& spins, Waiting& waiting) const {
  if (Recorder::detailed()) waiting.blame(holder_.load(std::memory_order_relaxed));
  relaxCpu();
  if (++spins < kSpins) return false;
  throwIfCancelled();
  return true;
}

void Lock::acquireContended(LockKind kind, Waiting& waiting) {
  if (kind == LockKind::kQueue) return acquireInTurn(waiting);
  uint64_t spins = 0;
  while (!spin(spins, waiting) || kind == LockKind::kSpin) {
    if (state_.load(std::memory_order_relaxed) == kFree && tryAcquire(kind)) return;
  }
  while (state_.exchange(kHeldWithSleepers, std::memory_order_acquire) != kFree) {
    spin(spins, waiting);
    futexWait(state_, kHeldWithSleepers, kSleepMilliseconds);
  }
}

void Lock::acquireInTurn(Waiting& waiting) {
  const uint32_t ticket = nextTicket_++;
  uint64_t spins = 0;
  for (uint32_t served = state_; served != ticket; served = state_) {
    if (spin(spins, waiting)) futexWait(state_, served, kSleepMilliseconds);
  }
}

void Lock::release(LockKind kind) {
  if (kind == LockKind::kQueue) {
    // Nobody knows which sleeper has the next ticket.
    ++state_;
    if (waiters_ > 0) futexWake(state_, INT_MAX);
  } else if (state_.exchange(kFree, std::memory_order_release) == kHeldWithSleepers) {
    futexWake(state_, 1);
  }
}

Guard::Guard(Lock& lock, Wait wait, Site site) : wait_(wait), kind_(currentKind()) {
  if (lock.tryAcquire(kind_)) {
    lock.streak_ = 0;
    begin(lock, site);
    return;
  }
  WaitCounts& counts = countsFor(wait);
  counts.longestQueue = std::max<uint64_t>(counts.longestQueue, ++lock.waiters_);
  {
    Waiting waiting(wait);
    lock.acquireContended(kind_, waiting);
    waited_ = std::max<uint64_t>(waiting.nanoseconds(), 1);
  }
  lock.streak_ = --lock.waiters_ > 0 ? lock.streak_ + 1 : 0;
  if (lock.streak_ == kConvoyLength) ++counts.convoys;
  if (lock.streak_ >= kConvoyLength) {
    counts.longestConvoy = std::max<uint64_t>(counts.longestConvoy, lock.streak_);
  }
  begin(lock, site);
}

Guard::Guard(Lock& lock, Wait wait, std::try_to_lock_t, Site site)
    : wait_(wait), kind_(currentKind()) {
  if (lock.tryAcquire(kind_)) {
    begin(lock, site);
  } else {
    ++countsFor(wait).restarts;
  }
}

void Guard::begin(Lock& lock, Site site) {
  lock_ = &lock;
  ++countsFor(wait_).acquisitions;
  // Timing a hold costs more than a short one takes.
  if (const Recorder* const recorder = Recorder::detailed()) {
    lock.holder_.store(recorder->holderAt(site), std::memory_order_relaxed);
    since_ = nowNanoseconds();
  }
}

void Guard::release() {
  if (!lock_) return;
  uint64_t held = 0;
  if (since_ != 0) {
    held = nowNanoseconds() - since_;
    lock_->holder_.store({}, std::memory_order_relaxed);
  }
  std::exchange(lock_, nullptr)->release(kind_);
  if (since_ == 0) return;
  countsFor(wait_).holdNanoseconds += held;
  Recorder::current()->noteHold(wait_, held);
}

}  // namespace volcano
