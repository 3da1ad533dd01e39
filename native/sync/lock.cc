#include "sync/lock.h"

#include "os/cpu.h"

namespace volcano {

void Lock::acquireContended() {
  // A few microseconds: longer than any hold that does no I/O.
  constexpr int kSpins = 200;
  for (int spin = 0; spin < kSpins; ++spin) {
    relaxCpu();
    if (state_.load(std::memory_order_relaxed) == kFree && tryAcquire()) return;
  }
  while (state_.exchange(kHeldWithSleepers, std::memory_order_acquire) != kFree) {
    throwIfCancelled();
    futexWait(state_, kHeldWithSleepers, kSleepMilliseconds);
  }
}

Guard::Guard(Lock& lock, Wait wait) : counts_(countsFor(wait)) {
  if (!lock.tryAcquire()) {
    const Waiting waiting(wait);
    lock.acquireContended();
  }
  begin(lock);
}

Guard::Guard(Lock& lock, Wait wait, std::try_to_lock_t) : counts_(countsFor(wait)) {
  if (lock.tryAcquire()) {
    begin(lock);
  } else {
    ++counts_.restarts;
  }
}

void Guard::begin(Lock& lock) {
  lock_ = &lock;
  ++counts_.acquisitions;
  if (isTimed()) since_ = nowNanoseconds();
}

void Guard::release() {
  if (!lock_) return;
  if (since_ != 0) counts_.holdNanoseconds += nowNanoseconds() - since_;
  lock_->release();
  lock_ = nullptr;
}

}  // namespace volcano
