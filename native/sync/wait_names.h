// Every reason for which a thread can wait has a row in this table, and is counted under it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace volcano {

enum class Wait : uint8_t {
  kPool,
  kDescriptor,
  kAllocator,
  kDeviceMap,
  kPort,
  kDaemonQueue,
  kPacket,
  kFlowControl,
  kBarrier,
  kQuotes,
  kMemory,
  kPopulate,
  kStagger,
  kRead,
  kWrite,
  kSync,
  kStream,
  kNetwork,
  kNetworkRoom,
  kRanks,
  kDaemonIdle,
  kWorkers,
};

struct WaitName {
  const char* name;
  // A lock, another process, memory, I/O, the network, or having nothing to do.
  const char* category;
  const char* meaning;
};

// Indexed by Wait.
inline constexpr std::array kWaitNames{
    WaitName{"pool", "lock", "the lock on a pool's hash table and replacement list"},
    WaitName{"descriptor", "lock",
             "the lock on one cluster's descriptor, also held during its I/O"},
    WaitName{"allocator", "lock", "the lock on the segment's free memory"},
    WaitName{"deviceMap", "lock", "the lock on a device's free space"},
    WaitName{"port", "lock", "the lock on a consumer's packet queues"},
    WaitName{"daemonQueue", "lock", "the lock on a process's I/O requests"},
    WaitName{"packet", "process", "a packet from a producer"},
    WaitName{"flowControl", "process", "a consumer that is behind"},
    WaitName{"barrier", "process", "the other processes of a group"},
    WaitName{"quotes", "process", "another process, to find the quotes in its piece of a CSV"},
    WaitName{"memory", "process", "memory that another process is freeing or populating"},
    WaitName{"populate", "memory", "the kernel, to back new memory with pages"},
    WaitName{"stagger", "process", "the delay that staggers flushes"},
    WaitName{"read", "io", "a read from a device, or from the kernel's cache of it"},
    WaitName{"write", "io", "a write to a device"},
    WaitName{"sync", "io", "freeing the spill and making the output durable"},
    WaitName{"stream", "io", "the other end of a pipe"},
    WaitName{"network", "network", "a packet from a producer on any rank"},
    WaitName{"networkRoom", "network", "a consumer on any rank that is behind, or the link to it"},
    WaitName{"ranks", "network", "the other ranks, for splitters, sizes or the end of the job"},
    WaitName{"daemonIdle", "idle", "a request, in an I/O daemon or the network's thread"},
    WaitName{"workers", "idle", "the end of the job's other threads, in a coordinator"},
};
inline constexpr size_t kWaits = kWaitNames.size();
static_assert(kWaits == static_cast<size_t>(Wait::kWorkers) + 1);

}  // namespace volcano
