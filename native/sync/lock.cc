#include "sync/lock.h"

#include "os/cpu.h"
#include "os/futex_turns.h"

namespace volcano {
namespace {

// A few microseconds: longer than any hold that does no I/O.
constexpr uint64_t kSpins = 200;

// A queue's tickets are even, and its state is the ticket that is next, plus 1 while it is held.
constexpr uint32_t kTicketStep = 2;

LockKind currentKind() {
  const Recorder* const recorder = Recorder::current();
  return recorder ? recorder->recording().options.lockKind : LockKind::kSpinThenSleep;
}

}  // namespace

// It passes those who are queued. Whoever fails a try goes on to wait for the lock and then tries
// again, so if a queue failed tries, a few such processes would keep it from ever emptying.
bool Lock::tryAcquire(LockKind kind) {
  if (kind == LockKind::kQueue) return (state_.fetch_or(kHeld) & kHeld) == 0;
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
  const uint32_t ticket = nextTicket_.fetch_add(kTicketStep);
  for (uint64_t spins = 0;;) {
    uint32_t seen = state_;
    if (seen == ticket && state_.compare_exchange_strong(seen, ticket + kTicketStep + kHeld))
      return;
    if (spin(spins, waiting))
      futexAwaitTurn(state_, seen, ticket / kTicketStep, kSleepMilliseconds);
  }
}

void Lock::release(LockKind kind) {
  if (kind == LockKind::kQueue) {
    const uint32_t next = state_ -= kHeld;
    if (nextTicket_ != next) futexWakeTurn(state_, next / kTicketStep);
  } else if (state_.exchange(kFree, std::memory_order_release) == kHeldWithSleepers) {
    futexWake(state_, 1);
  }
}

Guard::Guard(Lock& lock, Wait wait, Site site) : wait_(wait), kind_(currentKind()) {
  const bool mustQueue = kind_ == LockKind::kQueue && lock.nextTicket_ != lock.state_;
  if (!mustQueue && lock.tryAcquire(kind_)) {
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
