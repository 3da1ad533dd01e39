// The ways in which the blocks that a group's members fill reach their one output.
#pragma once

#include <numeric>
#include <span>
#include <string_view>

#include "operator/iterator.h"
#include "os/inspect.h"
#include "sync/layout.h"
#include "sync/signal.h"

namespace volcano {

struct Output {
  std::shared_ptr<Device> device;
  bool positioned;
  // Where a positioned output begins.
  uint64_t start;
  // The last line gets no terminator. For one member, whose input has a tally.
  bool endsUnterminated;
  // For a file that several machines share. Given this one's bytes, it returns those before them.
  std::function<uint64_t(const Context&, uint64_t)> place;
};

struct SharedOutput {
  struct Placing {
    Barrier measured;
    Barrier reserved;
    Barrier written;
    uint64_t bytesOfOtherMachines;
  };

  struct Appending {
    // Guards all but `finished`, and `tail`.
    Lock lock;
    // Of records. Those past the last whole page are in `tail`.
    std::atomic<uint64_t> claimedBytes;
    // Where the file ended before any space was reserved, and where that space ends.
    std::atomic<uint64_t> originalEnd;
    std::atomic<uint64_t> reservedEnd;
    bool stoppedReserving;
    std::atomic<uint32_t> finished;
  };

  struct Streaming {
    std::atomic<bool> isTaken;
    Signal freed;
    // Guarded by `isTaken`.
    bool hasBegun;
  };

  SharedOutput(Layout& layout, uint32_t members)
      : shareBytes(layout.array<uint64_t>(members)),
        tail(layout.array<char>(cachePageBytes())),
        placing(layout.one<Placing>()),
        appending(layout.one<Appending>()),
        streaming(layout.one<Streaming>()) {}

  uint64_t placedBytes() const {
    return std::accumulate(shareBytes.begin(), shareBytes.end(), uint64_t{0});
  }

  std::span<uint64_t> shareBytes;
  std::span<char> tail;
  Placing& placing;
  Appending& appending;
  Streaming& streaming;
};

struct BlockTarget {
  const Context& context;
  const SharedOutput& shared;
  const Output& output;
  std::string_view preamble;

  // For a positioned output.
  uint64_t recordsStart() const { return output.start + preamble.size(); }
  // Once for the group, when all the records have been written.
  void conclude(uint64_t recordBytes) const {
    if (!preamble.empty()) output.device->file().writeAt(output.start, preamble);
    // Whoever shares the descriptor writes on from here, as in `(volcano sort a; echo done) > b`.
    output.device->file().seek(static_cast<int64_t>(recordsStart() + recordBytes), SEEK_SET);
  }
};

class Blocks {
 public:
  virtual ~Blocks() = default;
  // Room to fill. Only where blocks interleave may `leastBytes` be more than 1.
  virtual std::span<char> begin(uint64_t leastBytes) = 0;
  // The first `bytes` of that room are filled.
  virtual void end(size_t bytes) = 0;
  // Returns when this member's blocks have been written.
  virtual void finish() = 0;
};

// Each member's `bytes` lie after those of the member before it. Only its last block may end early.
std::unique_ptr<Blocks> placeBlocks(const BlockTarget& target, uint64_t bytes);
// Each block goes to the end of what any member has written by position.
std::unique_ptr<Blocks> appendBlocks(const BlockTarget& target);
// One block at a time is written at the descriptor's offset; by a daemon if `writesBehind`.
std::unique_ptr<Blocks> streamBlocks(const BlockTarget& target, bool writesBehind);

}  // namespace volcano
