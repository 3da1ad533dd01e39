#include "storage/buffer_manager.h"

#include <algorithm>

#include "storage/descriptor_guard.h"

namespace volcano {
namespace {

Range memoryOf(const Frame& frame) {
  return {frame.memory, roundUp(std::max<uint64_t>(frame.bytes, 1))};
}

std::vector<Pool> placePools(Layout& layout, std::span<Frame> frames, uint32_t count) {
  std::vector<Pool> pools;
  pools.reserve(count);
  while (pools.size() < count) pools.emplace_back(layout, frames);
  return pools;
}

}  // namespace

void BufferManager::awaitRestart(Guard& poolGuard, Frame& frame) {
  poolGuard.release();
  const DescriptorGuard wait(frame);
}

uint64_t BufferManager::layoutBytes(const BufferConfig& config) {
  return Heap::blockLimit(config.heap) * sizeof(Frame) +
         config.pools * (Pool::kBuckets * sizeof(uint32_t) + kPageBytes) +
         Heap::layoutBytes(config.heap);
}

BufferManager::BufferManager(const Segment& segment, Layout& layout, const BufferConfig& config,
                             uint32_t virtualDevice)
    : virtualDevice_(virtualDevice),
      frames_(layout.array<Frame>(Heap::blockLimit(config.heap))),
      pools_(placePools(layout, frames_, config.pools)),
      heap_(segment, layout, config.heap) {}

void BufferManager::mount(std::shared_ptr<Device> device) {
  const uint32_t id = device->id();
  mounted_[id] = std::move(device);
}

Pin BufferManager::fix(Device& device, uint64_t position, uint64_t bytes, const Verifier& verify) {
  Pin pin = fixUnread(device, position, bytes);
  load(device, pin, verify);
  return pin;
}

Pin BufferManager::fixUnread(Device& device, uint64_t position, uint64_t bytes) {
  Pool& pool = poolOf(device.id());
  uint32_t spare = 0;
  for (;;) {
    Guard poolGuard(pool.lock(), Wait::kPool);
    const uint32_t found = pool.find(device.id(), position, bytes);
    if (found == 0 && spare != 0) {
      pool.insert(spare);
      ++pool.counts().faults;
      return {*this, spare};
    }
    if (found == 0) {
      // Another process may load the cluster meanwhile, so the lookup is repeated.
      poolGuard.release();
      spare = allocate(device.id(), position, bytes, false);
      continue;
    }
    Frame& frame = frames_[found];
    DescriptorGuard descriptor(frame, std::try_to_lock);
    if (!descriptor.held()) {
      awaitRestart(poolGuard, frame);
      continue;
    }
    ++pool.counts().hits;
    if (frame.pins.fetch_add(1) == 0) {
      pool.unlist(found);
      frame.reclaimed = true;
    }
    descriptor.release();
    poolGuard.release();
    Pin pin(*this, found);
    if (spare != 0) deallocate(spare);
    return pin;
  }
}

Pin BufferManager::fixVirtual(uint64_t bytes) {
  return {*this, allocate(virtualDevice_, 0, bytes, true)};
}

void BufferManager::load(Device& device, const Pin& pin, const Verifier& verify) {
  Frame& frame = frames_[pin.frame()];
  const DescriptorGuard descriptor(frame);
  if (frame.state != Frame::kUnread) return;
  frame.filled = blockingOn(Wait::kRead,
                            [&] { return device.read(frame.position, {pin.data(), frame.bytes}); });
  if (verify) verify({pin.data(), frame.filled});
  frame.state = Frame::kClean;
}

void BufferManager::store(Device& device, const Pin& pin) {
  Frame& frame = frames_[pin.frame()];
  const DescriptorGuard descriptor(frame);
  frame.filled = frame.bytes;
  write(device, frame);
}

void BufferManager::markDirty(const Pin& pin) {
  Frame& frame = frames_[pin.frame()];
  const DescriptorGuard descriptor(frame);
  frame.filled = frame.bytes;
  frame.state = Frame::kDirty;
}

void BufferManager::unfix(uint32_t frame, uint32_t count, Hint hint) noexcept {
  try {
    unfixOrThrow(frame, count, hint);
  } catch (const Cancelled&) {
    return;
  }
}

void BufferManager::unfixOrThrow(uint32_t number, uint32_t count, Hint hint) {
  Frame& frame = frames_[number];
  Pool& pool = poolOf(frame.device);
  for (;;) {
    Guard poolGuard(pool.lock(), Wait::kPool);
    const DescriptorGuard descriptor(frame, std::try_to_lock);
    if (!descriptor.held()) {
      awaitRestart(poolGuard, frame);
      continue;
    }
    if (frame.pins.fetch_sub(count) != count) return;
    if (frame.state == Frame::kVirtual) break;
    const bool keep = std::exchange(frame.reclaimed, false) || hint == Hint::kKeep;
    if (keep && frame.state != Frame::kUnread) return pool.listAsNewest(number);
    if (frame.state == Frame::kDirty) return pool.listAsOldest(number);
    // Freed at once: the next cluster then gets warm memory, and the buffer grows only for need.
    pool.erase(number);
    break;
  }
  deallocate(number);
}

uint32_t BufferManager::allocate(uint32_t device, uint64_t position, uint64_t bytes,
                                 bool isVirtual) {
  std::optional<Heap::Block> block = heap_.take(bytes, false);
  while (!block) {
    bool evicted = false;
    for (uint32_t step = 0; step < pools_.size() && !evicted; ++step) {
      evicted = evictFrom(poolOf(device + step), true);
    }
    block = heap_.take(bytes, !evicted);
  }
  Frame& frame = frames_[block->number];
  frame.pins.store(1);
  frame.device = device;
  frame.position = position;
  frame.bytes = bytes;
  frame.filled = 0;
  frame.memory = block->range.start;
  frame.state = isVirtual ? Frame::kVirtual : Frame::kUnread;
  frame.reclaimed = false;
  if (const Recorder* const recorder = Recorder::detailed()) {
    frame.owner = recorder->activity().operatorId;
    recorder->noteMemory(frame.owner, static_cast<int64_t>(block->range.bytes));
  }
  return block->number;
}

void BufferManager::deallocate(uint32_t number) {
  Frame& frame = frames_[number];
  const Range range = memoryOf(frame);
  if (const Recorder* const recorder = Recorder::detailed()) {
    recorder->noteMemory(frame.owner, -static_cast<int64_t>(range.bytes));
    const bool isVirtual = frame.state == Frame::kVirtual;
    recorder->noteCluster({isVirtual ? 0 : frame.device, isVirtual ? frame.memory : frame.position,
                           frame.bytes, frame.acquisitions.exchange(0), frame.contended.exchange(0),
                           frame.waitNanoseconds.exchange(0)});
  }
  heap_.give({number, range});
}

void BufferManager::adopt(uint32_t number) {
  const Recorder* const recorder = Recorder::detailed();
  if (!recorder) return;
  const auto bytes = static_cast<int64_t>(memoryOf(frames_[number]).bytes);
  const uint32_t owner = recorder->activity().operatorId;
  recorder->noteMemory(owner, bytes);
  recorder->noteMemory(frames_[number].owner.exchange(owner), -bytes);
}

std::vector<PoolCounts> BufferManager::takePoolCounts() {
  std::vector<PoolCounts> counts;
  counts.reserve(pools_.size());
  for (Pool& pool : pools_) counts.push_back(std::exchange(pool.counts(), {}));
  return counts;
}

}  // namespace volcano
