// The memory that the members of a group share for one operator.
//
// While nobody has spilled, a member may hold more than an equal share: the process that started
// first has read more, and an input that fits the whole grant should not spill because of that.
// After the first spill the shares are equal, which keeps the runs equally long.
#pragma once

#include <atomic>
#include <cstdint>

#include "sync/signal.h"

namespace volcano {

// One member's part.
class MemoryGrant {
 public:
  struct Shared {
    std::atomic<uint64_t> borrowedBytes;
    // Members that are about to return more than an equal share.
    std::atomic<uint32_t> returning;
    std::atomic<bool> tight;
    Signal returned;
  };

  MemoryGrant(Shared& shared, uint64_t totalBytes, uint32_t members)
      : shared_(shared),
        shareBytes_(totalBytes / members),
        ownBytes_(shareBytes_ / 8),
        commonBytes_(totalBytes - ownBytes_ * members) {}

  uint64_t shareBytes() const { return shareBytes_; }

  // Whether this member may hold `bytes` in all. They are no fewer than it was last granted.
  bool request(uint64_t bytes) {
    if (shared_.tight && bytes > shareBytes_) return false;
    if (bytes <= ownBytes_ + borrowed_) return true;
    const uint64_t more = bytes - ownBytes_ - borrowed_;
    if (borrow(more)) return true;
    if (bytes > shareBytes_) return false;
    // A spill waits for nothing but the disk, so this cannot deadlock.
    shared_.returned.waitUntil(Wait::kMemory, [&] { return shared_.returning == 0; });
    return borrow(more);
  }

  // Runs `spill`, which frees all that this member holds.
  template <typename Spill>
  void returnBy(Spill spill) {
    const uint32_t isOver = ownBytes_ + borrowed_ > shareBytes_ ? 1 : 0;
    shared_.tight = true;
    shared_.returning += isOver;
    spill();
    shared_.borrowedBytes -= borrowed_;
    borrowed_ = 0;
    shared_.returning -= isOver;
    shared_.returned.notify();
  }

 private:
  bool borrow(uint64_t bytes) {
    uint64_t total = shared_.borrowedBytes;
    do {
      if (total + bytes > commonBytes_) return false;
    } while (!shared_.borrowedBytes.compare_exchange_weak(total, total + bytes));
    borrowed_ += bytes;
    return true;
  }

  Shared& shared_;
  uint64_t shareBytes_;
  // What each member can count on, whatever the others hold.
  uint64_t ownBytes_;
  uint64_t commonBytes_;
  uint64_t borrowed_ = 0;
};

}  // namespace volcano
