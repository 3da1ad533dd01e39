// A file of fixed-length or variable-length records.
//
// A RID is a cluster's number and a slot in it. It names its record for as long as that exists: a
// record that outgrows its cluster enlarges the cluster rather than move.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "storage/volume/cluster_store.h"

namespace volcano {

using Rid = uint64_t;

class RecordFile {
 public:
  RecordFile(Volume& volume, uint64_t id)
      : store_(volume, volume.entry(id, EntryKind::kFile)), facts_(store_.entry().facts) {}

  // Into the cluster of `near` if it has room, or one where records were deleted, or else the last.
  Rid insert(std::string_view record, std::optional<Rid> near);
  // After every other record.
  Rid append(std::string_view record);
  // These find nothing if the record does not exist.
  std::optional<std::string> fetch(Rid rid) const;
  bool update(Rid rid, std::string_view record);
  bool erase(Rid rid);

  // Calls `visit(rid, record)` on the records from `first` on, until it returns false.
  template <typename Visit>
  void scan(Rid first, Visit visit) const {
    uint32_t slot = slotOf(first);
    for (uint64_t number = clusterOf(first); number < store_.clusters(); ++number, slot = 0) {
      HeldCluster cluster = store_.read(number);
      for (; slot < cluster.slots(); ++slot) {
        if (cluster.isLive(slot) && !visit(ridOf(number, slot), cluster.at(slot))) return;
      }
      cluster.toss();
    }
  }

 private:
  static Rid ridOf(uint64_t cluster, uint32_t slot) { return cluster << kSlotBits | slot; }
  static uint64_t clusterOf(Rid rid) { return rid >> kSlotBits; }
  static uint32_t slotOf(Rid rid) { return rid % kMaxSlots; }

  void checkLength(std::string_view record) const;
  // The record's length, and the bytes used in its cluster, if it exists.
  std::optional<std::pair<uint64_t, uint64_t>> measure(Rid rid) const;
  std::optional<Rid> tryToAdd(uint32_t cluster, std::string_view record, bool reusesSlots);
  HeldCluster changeFor(uint32_t cluster, uint64_t usedBytes) const;

  ClusterStore store_;
  EntryFacts& facts_;
};

}  // namespace volcano
