// The part of the buffer manager that gets clusters out again: writing, replacing and forgetting.
#include <algorithm>
#include <list>

#include "storage/buffer_manager.h"
#include "storage/descriptor_guard.h"

namespace volcano {

void BufferManager::write(Device& device, Frame& frame) {
  constexpr uint64_t kLargestWrite = 1 << 20;
  std::vector<Frame*> frames{&frame};
  std::list<DescriptorGuard> descriptors;
  if (frame.state == Frame::kDirty) {
    // Waiting for the pool under a descriptor is safe, for its holder never waits for one.
    Pool& pool = poolOf(device.id());
    const Guard poolGuard(pool.lock(), Wait::kPool);
    for (uint64_t bytes = frame.bytes; bytes + frame.bytes <= kLargestWrite; bytes += frame.bytes) {
      const uint32_t number = pool.find(device.id(), frame.position + bytes, frame.bytes);
      Frame& next = frames_[number];
      if (number == 0 || next.pins != 0 || next.state != Frame::kDirty ||
          !descriptors.emplace_back(next, std::try_to_lock, Guard::Site::current()).held()) {
        break;
      }
      frames.push_back(&next);
    }
  }
  std::vector<std::span<char>> clusters;
  clusters.reserve(frames.size());
  for (const Frame* each : frames) clusters.emplace_back(memory() + each->memory, each->bytes);
  blockingOn(Wait::kWrite, [&] { device.write(frame.position, clusters); });
  for (Frame* each : frames) each->state = Frame::kClean;
}

std::vector<Range> BufferManager::dirtyClusters(Device& device) {
  std::vector<Range> clusters;
  {
    Pool& pool = poolOf(device.id());
    const Guard poolGuard(pool.lock(), Wait::kPool);
    for (uint32_t number = pool.oldest(); number != 0; number = frames_[number].newer) {
      const Frame& frame = frames_[number];
      if (frame.device != device.id() || frame.state != Frame::kDirty) continue;
      clusters.push_back({frame.position, frame.bytes});
    }
  }
  std::ranges::sort(clusters, {}, &Range::start);
  return clusters;
}

void BufferManager::flush(Device& device, uint64_t position, uint64_t bytes) {
  Pin pin = fixUnread(device, position, bytes);
  Frame& frame = frames_[pin.frame()];
  DescriptorGuard descriptor(frame);
  if (frame.state == Frame::kDirty) write(device, frame);
  descriptor.release();
  pin.release(Hint::kKeep);
}

void BufferManager::flush(Device& device) {
  for (const Range& cluster : dirtyClusters(device)) flush(device, cluster.start, cluster.bytes);
}

void BufferManager::forget(Device& device, uint64_t position, uint64_t bytes) {
  const Pin pin = fixUnread(device, position, bytes);
  Frame& frame = frames_[pin.frame()];
  const DescriptorGuard descriptor(frame);
  frame.state = Frame::kUnread;
}

void BufferManager::forgetDirty(Device& device) {
  for (const Range& cluster : dirtyClusters(device)) forget(device, cluster.start, cluster.bytes);
}

bool BufferManager::evictFrom(Pool& pool, bool isForMemory) {
  Guard poolGuard(pool.lock(), Wait::kPool);
  uint32_t number = pool.oldest();
  while (number != 0 && frames_[number].state == Frame::kDirty &&
         !mounted_.contains(frames_[number].device)) {
    number = frames_[number].newer;
  }
  if (number == 0) return false;
  Frame& frame = frames_[number];
  DescriptorGuard descriptor(frame, std::try_to_lock);
  if (!descriptor.held()) {
    awaitRestart(poolGuard, frame);
    return true;
  }
  // It stays in the hash table while it is written, so nobody can read its old bytes from disk.
  pool.unlist(number);
  if (isForMemory) ++pool.counts().evictions;
  frame.pins.store(1);
  poolGuard.release();
  try {
    if (frame.state == Frame::kDirty) write(*mounted_.at(frame.device), frame);
  } catch (const Error&) {
    descriptor.release();
    unfix(number, 1, Hint::kKeep);
    throw;
  }
  descriptor.release();
  unfixOrThrow(number, 1, Hint::kToss);
  return true;
}

void BufferManager::evictAll() {
  for (Pool& pool : pools_) {
    while (evictFrom(pool, false)) {
    }
  }
}

}  // namespace volcano
