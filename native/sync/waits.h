// Every reason for which a thread can wait has a row in one table, and is counted under it.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "os/error.h"
#include "os/futex.h"

namespace volcano {

enum class Wait : uint8_t {
  kPool,
  kDescriptor,
  kAllocator,
  kDeviceMap,
  kMemory,
  kPort,
  kPacket,
  kFlowControl,
  kBarrier,
  kRead,
  kWrite,
  kStream,
  kDaemonQueue,
  kDaemonIdle,
  kWorkers,
};

struct WaitName {
  const char* name;
  const char* meaning;
};

// Indexed by Wait.
inline constexpr std::array kWaitNames{
    WaitName{"pool", "the lock on a pool's hash table and replacement list"},
    WaitName{"descriptor", "the lock on one cluster's descriptor, also held during its I/O"},
    WaitName{"allocator", "the lock on the segment's free memory"},
    WaitName{"deviceMap", "the lock on a device's free space"},
    WaitName{"memory", "memory that another process is freeing or populating"},
    WaitName{"port", "the lock on a consumer's packet queues"},
    WaitName{"packet", "a packet from a producer"},
    WaitName{"flowControl", "a consumer that is behind"},
    WaitName{"barrier", "the other processes of a group"},
    WaitName{"read", "a read from a device"},
    WaitName{"write", "a write to a device"},
    WaitName{"stream", "the other end of a pipe"},
    WaitName{"daemonQueue", "the lock on a process's I/O requests"},
    WaitName{"daemonIdle", "a request, in an I/O daemon"},
    WaitName{"workers", "the workers' end, in the calling process"},
};
static_assert(kWaitNames.size() == static_cast<size_t>(Wait::kWorkers) + 1);

struct WaitCounts {
  uint64_t acquisitions;
  // Acquisitions that had to wait.
  uint64_t contended;
  // Failed attempts on a descriptor, each of which restarts its buffer operation.
  uint64_t restarts;
  uint64_t waitNanoseconds;
  uint64_t holdNanoseconds;
};

// Written by one thread only.
using WaitTable = std::array<WaitCounts, kWaitNames.size()>;

// No sleep outlasts this, so that a cancellation is noticed although nobody is left to announce it.
inline constexpr int kSleepMilliseconds = 25;

// While it lives, this thread's waits are counted in `table` and end with Cancelled once
// `cancelled` is set. A thread without one waits uncounted and for ever.
class WaitScope {
 public:
  WaitScope(WaitTable& table, const std::atomic<uint32_t>& cancelled);
  WaitScope(const WaitScope&) = delete;
  WaitScope& operator=(const WaitScope&) = delete;
  ~WaitScope();
};

WaitCounts& countsFor(Wait wait);
// Whether this thread has a WaitScope. Timing a hold costs more than a short one takes.
bool isTimed();
void throwIfCancelled();

// Counts its own lifetime as one contended wait.
class Waiting {
 public:
  explicit Waiting(Wait wait) : counts_(countsFor(wait)), start_(nowNanoseconds()) {}
  Waiting(const Waiting&) = delete;
  Waiting& operator=(const Waiting&) = delete;
  ~Waiting() {
    ++counts_.contended;
    counts_.waitNanoseconds += nowNanoseconds() - start_;
  }

 private:
  WaitCounts& counts_;
  uint64_t start_;
};

// Repeats `attempt(milliseconds)`, which may sleep that long, until it returns true.
template <typename Attempt>
void pollUntil(Wait wait, Attempt attempt) {
  ++countsFor(wait).acquisitions;
  if (attempt(0)) return;
  const Waiting waiting(wait);
  do {
    throwIfCancelled();
  } while (!attempt(kSleepMilliseconds));
}

}  // namespace volcano
