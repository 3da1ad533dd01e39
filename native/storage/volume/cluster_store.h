// The clusters of one file or index, by number, through the buffer. The first change to a cluster
// in a transaction moves it to free space.
#pragma once

#include <cstdint>

#include "storage/volume/record_cluster.h"
#include "storage/volume/volume.h"

namespace volcano {

// A pinned cluster. Unless told otherwise, the buffer keeps it afterwards.
class HeldCluster : public RecordCluster {
 public:
  HeldCluster() = default;
  HeldCluster(Pin pin, uint32_t recordSize)
      : RecordCluster({pin.data(), pin.size()}, recordSize), pin_(std::move(pin)) {}
  HeldCluster(HeldCluster&&) noexcept = default;
  HeldCluster& operator=(HeldCluster&& other) noexcept {
    std::swap<RecordCluster>(*this, other);
    std::swap(pin_, other.pin_);
    return *this;
  }
  ~HeldCluster() { pin_.release(Hint::kKeep); }

  void toss() { pin_.release(Hint::kToss); }
  const Pin& pin() const { return pin_; }

 private:
  Pin pin_;
};

// What is wrong with a cluster that was read from `place`, or null.
const char* flawInCluster(std::span<char> cluster, const StoredExtent& place, EntryKind kind,
                          uint32_t recordSize);

// Holds no state of its own, so one is made for each operation.
class ClusterStore {
 public:
  ClusterStore(Volume& volume, Entry& entry) : volume_(volume), entry_(entry) {}

  Entry& entry() const { return entry_; }
  uint32_t clusters() const { return entry_.clusters.clusters(); }
  Error damaged(uint32_t cluster, const std::string& flaw) const;

  HeldCluster read(uint32_t cluster) const;
  // Ready to be changed, and enlarged if it has fewer than `leastBytes`. The caller holds no other
  // pin on it.
  HeldCluster change(uint32_t cluster, uint64_t leastBytes = 0) const;
  // Replaces it with an empty one. Passing clusters() adds one.
  HeldCluster create(uint32_t cluster, uint64_t bytes, uint8_t level) const;
  // Writes it if it has changed, and drops it from the buffer.
  void writeOut(uint32_t cluster) const;
  // Its number becomes a hole.
  void destroy(uint32_t cluster) const;
  void setHasRoom(uint32_t cluster, bool hasRoom) const;

 private:
  // Gives the cluster a new place, whose bytes the caller sets.
  HeldCluster relocate(uint32_t cluster, uint64_t bytes) const;

  Volume& volume_;
  Entry& entry_;
};

}  // namespace volcano
