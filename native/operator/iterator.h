// The contract between operators.
//
//  1. `open` once, then `next` until it returns an empty batch or the caller has had enough, then
//     `close`. After an exception only the destructor runs, and it releases what is held.
//  2. A batch is lent. Its array, and the pins on its records, belong to the iterator and last
//     until the next call on it. A caller that keeps records longer adds pins of its own.
//  3. An iterator is used by one thread, and waits only through sync/.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>

#include "os/cpu.h"
#include "record/batch.h"
#include "storage/buffer_manager.h"
#include "storage/io_daemons.h"

namespace volcano {

class Iterator {
 public:
  virtual ~Iterator() = default;
  virtual void open() = 0;
  virtual Batch next() = 0;
  virtual void close() = 0;
  // After `open`: exactly what `next` will deliver, if that is known.
  virtual std::optional<Tally> tally() const { return std::nullopt; }
};

// An input whose streams are kept apart, for merging. The contract holds for each stream.
class Streams {
 public:
  virtual ~Streams() = default;
  // Returns the number of streams.
  virtual size_t open() = 0;
  virtual Batch next(size_t stream) = 0;
  virtual void close() = 0;
  virtual std::optional<Tally> tally() const { return std::nullopt; }
};

struct Tuning {
  uint64_t clusterBytes;
  // Clusters in flight for each scan and each writer.
  uint32_t readAhead;
  uint32_t writeBehind;
  // See Unfixer.
  uint32_t unfixSlots;
  InstructionSet instructionSet;
  // Of the records that a sort holds and spills; a power of two.
  uint32_t alignment;
  // Each member waits this much longer than the one before it until it flushes a run.
  uint32_t staggerMilliseconds;

  // For clusters of another size: as many bytes in flight.
  WriteQueue writeQueue(uint64_t bytes) const {
    return WriteQueue(writeBehind == 0 ? 0
                                       : std::max<uint64_t>(writeBehind * clusterBytes / bytes, 1));
  }
};

// Shared by a job's processes.
struct Progress {
  std::atomic<uint64_t> readBytes;
  std::atomic<uint64_t> writtenBytes;
  std::atomic<uint64_t> spilledBytes;
  std::atomic<uint64_t> spilledRuns;
  // Merges that wrote a run: all but the last level.
  std::atomic<uint64_t> intermediateMerges;
};

// What one process lends to an iterator.
struct Context {
  BufferManager& buffer;
  IoDaemons& daemons;
  Progress& progress;
  const Tuning& tuning;
  // Its place in the group that runs the same part of the plan.
  uint32_t member;
  uint32_t members;

  // Where a member's equal share of `total` things begins; the last share ends at `members`.
  uint64_t shareStart(uint64_t total, uint32_t index) const {
    return static_cast<uint64_t>(static_cast<__uint128_t>(total) * index / members);
  }
};

}  // namespace volcano
