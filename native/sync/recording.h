// What is recorded about one job, in memory that its processes share, so that it survives whichever
// of them fails. Every record has one writing thread, or is atomic, and every table is bounded.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <source_location>
#include <span>

#include "sync/layout.h"
#include "sync/wait_names.h"

namespace volcano {

// Durations in nanoseconds, in eight buckets to the octave.
struct Histogram {
  static constexpr size_t kBuckets = 8 * 42;

  static size_t bucketOf(uint64_t value) {
    const int shift = std::max(static_cast<int>(std::bit_width(value)) - 4, 0);
    return std::min<size_t>(8 * shift + (value >> shift), kBuckets - 1);
  }
  static uint64_t middleOf(size_t bucket) {
    const size_t shift = std::max<size_t>(bucket / 8, 1) - 1;
    return ((bucket - 8 * shift) << shift) + (uint64_t{1} << shift) / 2;
  }

  uint64_t longest;
  std::array<uint64_t, kBuckets> counts;

  void add(uint64_t value) {
    longest = std::max(longest, value);
    ++counts[bucketOf(value)];
  }
};

struct WaitCounts {
  uint64_t acquisitions;
  // Acquisitions that had to wait.
  uint64_t contended;
  // Failed attempts on a descriptor, each of which restarts its buffer operation.
  uint64_t restarts;
  uint64_t waitNanoseconds;
  uint64_t holdNanoseconds;
  // See Lock.
  uint64_t convoys;
  uint64_t longestConvoy;
  uint64_t longestQueue;
};

// One thread's work for one operator. Operator 0 stands for the job itself.
struct alignas(64) Activity {
  uint32_t thread;
  uint32_t operatorId;
  // The thread runs the operator, rather than help it as a daemon or a producer.
  bool hasOpened;
  uint64_t records;
  uint64_t batches;
  // Waits included, the operators below excluded.
  uint64_t ownNanoseconds;
  uint64_t spilledBytes;
  std::array<WaitCounts, kWaits> waits;
};

struct ActivityHistograms {
  std::array<Histogram, kWaits> waits;
  std::array<Histogram, kWaits> holds;
};

// Who holds a lock, or last changed a condition: an activity, and a place in the code. 0 is nobody.
struct Holder {
  // The activity's index plus one.
  uint32_t activity;
  // Every process loads the addon at another address, so this is a distance within it.
  int32_t site;

  static int32_t siteOf(std::source_location location);
  std::source_location location() const;
  bool operator==(const Holder&) const = default;
};

struct Blame {
  Holder holder;
  uint32_t waitingActivity;
  Wait wait;
  uint64_t waits;
  uint64_t nanoseconds;
};

// What went on at one cluster's descriptor.
struct HotCluster {
  // 0 for a virtual cluster, whose position is then in memory.
  uint32_t device;
  uint64_t position;
  uint64_t bytes;
  uint64_t acquisitions;
  uint64_t contended;
  uint64_t waitNanoseconds;
};

enum class ThreadRole : uint32_t { kCoordinator, kOperators, kDaemon, kCourier };

struct ThreadRecord {
  ThreadRole role;
  uint32_t process;
  // Since the job began. The end is 0 if the thread was killed.
  uint64_t start;
  uint64_t end;
  uint64_t cpuNanoseconds;
};

struct ThreadDetails {
  static constexpr size_t kSlices = 256;
  static constexpr uint32_t kFirstSliceBits = 16;

  std::array<Blame, 512> blame;
  uint64_t unblamedNanoseconds;
  // The hottest that this thread was the last to release.
  std::array<HotCluster, 16> hotClusters;
  // The time waited in each slice of the job. Slices double in length whenever they run out.
  uint32_t doublings;
  std::array<std::array<uint64_t, kWaits>, kSlices> timeline;
};

struct ProcessRecord {
  int32_t pid;
  uint64_t cpuNanoseconds;
};

struct OperatorMemory {
  std::atomic<uint64_t> bytes;
  std::atomic<uint64_t> peakBytes;
};

struct DeviceCounts {
  // Indexed by whether it is a write.
  std::array<std::atomic<uint64_t>, 2> bytes;
  std::atomic<uint64_t> requests;
  // With at least one request under way.
  std::atomic<uint64_t> busyNanoseconds;
  // The number under way in the top 16 bits, and below them since when there has been one.
  std::atomic<uint64_t> underWay;
};

struct TraceEvent {
  // In place of a wait: a call of the activity's operator.
  static constexpr uint32_t kCall = kWaits;

  uint64_t start;
  uint64_t nanoseconds;
  uint32_t activity;
  uint32_t wait;
};

enum class LockKind : uint32_t { kSpin, kSpinThenSleep, kQueue };

// One process's view.
struct Recording {
  static constexpr uint32_t kMaxOperators = 1 << 12;
  static constexpr uint32_t kMaxDevices = 1 << 12;

  struct Options {
    LockKind lockKind = LockKind::kSpinThenSleep;
    // Otherwise waits are only counted and summed.
    bool isDetailed = false;
    uint64_t traceEvents = 0;
  };

  struct Shared {
    std::atomic<uint32_t> cancelled;
    uint64_t startNanoseconds;
    // The threads that run operators; those of them that have ended or wait for another; and how
    // many such waits have ended.
    alignas(64) std::atomic<uint32_t> operatorThreads;
    std::atomic<uint32_t> stalledThreads;
    std::atomic<uint64_t> resumptions;
    alignas(64) std::atomic<uint32_t> threads;
    std::atomic<uint32_t> activities;
    // These go on counting past the end of `events`.
    std::atomic<uint64_t> events;
    std::atomic<uint64_t> shortEvents;
  };

  Recording(Layout& layout, const Options& options, uint32_t processCount);

  Options options;
  Shared& shared;
  std::span<ProcessRecord> processes;
  std::span<ThreadRecord> threads;
  std::span<Activity> activities;
  // These are empty unless it is detailed.
  std::span<ThreadDetails> threadDetails;
  std::span<ActivityHistograms> histograms;
  std::span<OperatorMemory> operatorMemory;
  std::span<DeviceCounts> devices;
  std::span<TraceEvent> events;
};

}  // namespace volcano
