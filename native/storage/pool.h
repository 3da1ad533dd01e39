// A buffer pool's hash table and replacement list. The caller holds the pool's lock.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include "sync/layout.h"
#include "sync/lock.h"

namespace volcano {

// A cluster's descriptor. Frames refer to each other by number, and 0 is none.
struct alignas(32) Frame {
  enum State : uint8_t { kVirtual, kUnread, kClean, kDirty };

  Lock lock;
  std::atomic<uint32_t> pins;
  uint64_t position;
  uint64_t bytes;
  uint64_t filled;
  // From the start of the buffer's memory.
  uint64_t memory;
  uint32_t device;
  uint32_t nextInBucket;
  uint32_t older;
  uint32_t newer;
  // Changed under the descriptor lock; read under the pool lock only as a hint.
  std::atomic<State> state;
  // It was wanted again while unpinned, so the next hint to toss it is overruled.
  bool reclaimed;
  // For a detailed recording: the operator whose memory it counts as, and how hot its lock is.
  std::atomic<uint16_t> owner;
  std::atomic<uint32_t> acquisitions;
  std::atomic<uint32_t> contended;
  std::atomic<uint64_t> waitNanoseconds;
};

struct PoolCounts {
  // Clusters that were asked for by name and were there, or were not.
  uint64_t hits;
  uint64_t faults;
  // Clusters that were replaced because their memory was needed.
  uint64_t evictions;
};

class Pool {
 public:
  static constexpr uint64_t kBuckets = 1 << 14;

  struct Shared {
    Lock lock;
    uint32_t oldest;
    uint32_t newest;
    PoolCounts counts;
  };

  Pool(Layout& layout, std::span<Frame> frames)
      : shared_(layout.one<Shared>()),
        buckets_(layout.array<uint32_t>(kBuckets)),
        frames_(frames) {}

  Lock& lock() { return shared_.lock; }
  PoolCounts& counts() { return shared_.counts; }

  uint32_t find(uint32_t device, uint64_t position, uint64_t bytes);
  void insert(uint32_t number);
  void erase(uint32_t number);

  // The next to be replaced.
  uint32_t oldest() const { return shared_.oldest; }
  void listAsOldest(uint32_t number) { list(number, 0, shared_.oldest); }
  void listAsNewest(uint32_t number) { list(number, shared_.newest, 0); }
  void unlist(uint32_t number);

 private:
  uint32_t& bucket(uint32_t device, uint64_t position);
  void list(uint32_t number, uint32_t older, uint32_t newer);
  uint32_t& linkToNewer(uint32_t number) { return number ? frames_[number].newer : shared_.oldest; }
  uint32_t& linkToOlder(uint32_t number) { return number ? frames_[number].older : shared_.newest; }

  Shared& shared_;
  std::span<uint32_t> buckets_;
  std::span<Frame> frames_;
};

}  // namespace volcano
