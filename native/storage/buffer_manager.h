// The buffer manager: clusters of any size in shared memory, under one budget.
//
// A cluster is named by its device, position and size, and lives in a frame. A device belongs to
// one pool, which has a hash table of its frames and a replacement list of the unpinned ones. The
// clusters of a virtual device have no disk and no name, and vanish with their last pin.
//
// Rules:
//  1. A cluster's memory is valid, and stays where it is, for as long as it is pinned.
//  2. A pin has one owner, but may be handed to another process. Only the owner of a pin may add
//     pins without a lookup.
//  3. The pool lock guards the hash table, the replacement list, and pin counts going to or from
//     zero. It is never held over I/O or while memory is allocated.
//  4. The descriptor lock guards a frame's state, and is held during its I/O.
//  5. Under a pool lock a descriptor lock is only tried. If that fails, the pool lock is released
//     and the operation restarts from the lookup once the descriptor is free. So the holder of a
//     pool lock waits for nothing, and these locks cannot deadlock.
//  6. The bytes of a cluster are guarded by its users, not by these locks.
//  7. When everything is pinned, a request passes the budget rather than wait. Operators keep the
//     budget by staying within their shares.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "storage/device.h"
#include "storage/heap.h"
#include "storage/pool.h"

namespace volcano {

// What should become of a cluster when its last pin goes: first to be replaced, or last.
enum class Hint { kToss, kKeep };

struct BufferConfig {
  HeapConfig heap;
  uint32_t pools;
};

// Looks at the bytes that a read has found, and throws to reject them.
using Verifier = std::function<void(std::span<char>)>;

class BufferManager;

// Owns one pin.
class Pin {
 public:
  Pin() = default;
  // Adopts a pin that is already counted.
  Pin(BufferManager& buffer, uint32_t frame) : buffer_(&buffer), frame_(frame) {}
  Pin(Pin&& other) noexcept : buffer_(other.buffer_), frame_(other.detach()) {}
  Pin& operator=(Pin&& other) noexcept;
  ~Pin() { release(); }

  explicit operator bool() const { return frame_ != 0; }
  uint32_t frame() const { return frame_; }
  // From the start of the buffer's memory.
  uint64_t offset() const;
  // Aligned to a page.
  char* data() const;
  uint64_t size() const;
  // How much the read found: less than the size only at the end of a file.
  uint64_t filled() const;

  void release(Hint hint = Hint::kToss) noexcept;
  // Gives up the pin without releasing it.
  uint32_t detach() { return std::exchange(frame_, 0); }

 private:
  BufferManager* buffer_ = nullptr;
  uint32_t frame_ = 0;
};

// One process's handle on the shared buffer. Its threads may share it.
class BufferManager {
 public:
  // An upper bound on what the constructor takes from its layout.
  static uint64_t layoutBytes(const BufferConfig& config);

  // `virtualDevice` numbers this process's virtual device, and so chooses its pool.
  BufferManager(const Segment& segment, Layout& layout, const BufferConfig& config,
                uint32_t virtualDevice);

  char* memory() const { return heap_.memory(); }
  Heap& heap() { return heap_; }
  const Frame& frame(uint32_t number) const { return frames_[number]; }

  // Lets this process write the device's dirty clusters when it needs their memory. Not while
  // other threads use this handle.
  void mount(std::shared_ptr<Device> device);

  // Pins a cluster and reads it if need be.
  Pin fix(Device& device, uint64_t position, uint64_t bytes, const Verifier& verify = {});
  // Pins a cluster without reading it. Its bytes mean nothing until `load`, or until the caller has
  // overwritten them all and calls `markDirty` or `store`.
  Pin fixUnread(Device& device, uint64_t position, uint64_t bytes);
  Pin fixVirtual(uint64_t bytes);
  void load(Device& device, const Pin& pin, const Verifier& verify = {});
  // Writes the cluster now.
  void store(Device& device, const Pin& pin);
  // The cluster will be written before it is replaced. Its device is mounted.
  void markDirty(const Pin& pin);

  // Adds pins to a frame on which the caller holds or borrows one.
  void refix(uint32_t frame, uint32_t count) { frames_[frame].pins.fetch_add(count); }
  // Does nothing in a cancelled job whose locks cannot be had; that segment is discarded.
  void unfix(uint32_t frame, uint32_t count, Hint hint) noexcept;

  // Writes the cluster if it is dirty, or every dirty one of the device that is not pinned.
  void flush(Device& device, uint64_t position, uint64_t bytes);
  void flush(Device& device);
  // The cluster, or every dirty one of the device, will never be written. Pins stay valid.
  void forget(Device& device, uint64_t position, uint64_t bytes);
  void forgetDirty(Device& device);
  // Writes the dirty clusters and drops all that are unpinned.
  void evictAll();

  // Counts a pinned cluster as the memory of the operator that is at work.
  void adopt(uint32_t frame);
  // Since the last call. It takes no lock, for a dead process may hold one.
  std::vector<PoolCounts> takePoolCounts();

 private:
  // The second half of rule 5. The frame may hold another cluster by then, which does no harm.
  static void awaitRestart(Guard& poolGuard, Frame& frame);

  Pool& poolOf(uint32_t device) { return pools_[device % pools_.size()]; }
  uint32_t allocate(uint32_t device, uint64_t position, uint64_t bytes, bool isVirtual);
  void deallocate(uint32_t number);
  void unfixOrThrow(uint32_t number, uint32_t count, Hint hint);
  bool evictFrom(Pool& pool, bool isForMemory);
  std::vector<Range> dirtyClusters(Device& device);
  // Writes a frame, whose descriptor the caller has locked, with the dirty ones that follow it.
  void write(Device& device, Frame& frame);

  uint32_t virtualDevice_;
  std::span<Frame> frames_;
  std::vector<Pool> pools_;
  Heap heap_;
  std::unordered_map<uint32_t, std::shared_ptr<Device>> mounted_;
};

inline Pin& Pin::operator=(Pin&& other) noexcept {
  if (this != &other) {
    release();
    buffer_ = other.buffer_;
    frame_ = other.detach();
  }
  return *this;
}

inline uint64_t Pin::offset() const {
  return buffer_->frame(frame_).memory;
}
inline char* Pin::data() const {
  return buffer_->memory() + offset();
}
inline uint64_t Pin::size() const {
  return buffer_->frame(frame_).bytes;
}
inline uint64_t Pin::filled() const {
  return buffer_->frame(frame_).filled;
}
inline void Pin::release(Hint hint) noexcept {
  if (frame_ != 0) buffer_->unfix(detach(), 1, hint);
}

}  // namespace volcano
