#include "storage/volume/record_file.h"

#include <algorithm>
#include <bit>

namespace volcano {

void RecordFile::checkLength(std::string_view record) const {
  require(facts_.recordSize == 0 || record.size() == facts_.recordSize,
          "a record has the length of its file's");
}

Rid RecordFile::insert(std::string_view record, std::optional<Rid> near) {
  checkLength(record);
  if (near && clusterOf(*near) < store_.clusters()) {
    if (const std::optional<Rid> rid = tryToAdd(clusterOf(*near), record, true)) return *rid;
  }
  // A few tries only, so that one long record does not strike off every cluster with some room.
  for (int tries = 0; tries < 2; ++tries) {
    const std::optional<uint32_t> vacant = store_.entry().clusters.firstVacancy();
    if (!vacant) break;
    if (const std::optional<Rid> rid = tryToAdd(*vacant, record, true)) return *rid;
    store_.setHasRoom(*vacant, false);
  }
  return append(record);
}

Rid RecordFile::append(std::string_view record) {
  checkLength(record);
  const uint32_t clusters = store_.clusters();
  if (clusters > 0) {
    if (const std::optional<Rid> rid = tryToAdd(clusters - 1, record, false)) return *rid;
  }
  // The first cluster starts small, so a short file takes little space.
  const uint64_t needed = RecordCluster::bytesFor(facts_.recordSize, 1, record.size());
  store_.create(clusters, std::max<uint64_t>(needed, clusters > 0 ? facts_.clusterBytes : 0), 0)
      .append(record);
  ++facts_.records;
  facts_.recordBytes += record.size();
  return ridOf(clusters, 0);
}

std::optional<Rid> RecordFile::tryToAdd(uint32_t cluster, std::string_view record,
                                        bool reusesSlots) {
  std::optional<uint32_t> slot;
  uint64_t usedBytes = 0;
  {
    const HeldCluster held = store_.read(cluster);
    if (reusesSlots) slot = held.firstDeleted();
    usedBytes = slot ? held.usedBytes() + record.size() - held.at(*slot).size()
                     : held.usedBytesWith(record.size());
    if (usedBytes > std::max<uint64_t>(held.size(), facts_.clusterBytes)) return std::nullopt;
  }
  const HeldCluster held = changeFor(cluster, usedBytes);
  if (slot) {
    held.replace(*slot, record);
  } else {
    held.append(record);
  }
  ++facts_.records;
  facts_.recordBytes += record.size();
  return ridOf(cluster, slot.value_or(held.slots() - 1));
}

// A short cluster doubles on its way to the file's cluster size, so it is not copied for each page.
HeldCluster RecordFile::changeFor(uint32_t cluster, uint64_t usedBytes) const {
  if (usedBytes <= store_.entry().clusters.at(cluster).clusterBytes) return store_.change(cluster);
  const uint64_t doubled = std::min<uint64_t>(std::bit_ceil(usedBytes), facts_.clusterBytes);
  return store_.change(cluster, std::max(usedBytes, doubled));
}

std::optional<std::pair<uint64_t, uint64_t>> RecordFile::measure(Rid rid) const {
  if (clusterOf(rid) >= store_.clusters()) return std::nullopt;
  const HeldCluster held = store_.read(clusterOf(rid));
  if (slotOf(rid) >= held.slots() || !held.isLive(slotOf(rid))) return std::nullopt;
  return std::pair(held.at(slotOf(rid)).size(), held.usedBytes());
}

std::optional<std::string> RecordFile::fetch(Rid rid) const {
  if (!measure(rid)) return std::nullopt;
  return std::string(store_.read(clusterOf(rid)).at(slotOf(rid)));
}

bool RecordFile::update(Rid rid, std::string_view record) {
  checkLength(record);
  const auto sizes = measure(rid);
  if (!sizes) return false;
  const auto [length, usedBytes] = *sizes;
  changeFor(clusterOf(rid), usedBytes - length + record.size()).replace(slotOf(rid), record);
  facts_.recordBytes += record.size() - length;
  return true;
}

bool RecordFile::erase(Rid rid) {
  const auto sizes = measure(rid);
  if (!sizes) return false;
  store_.change(clusterOf(rid)).markDeleted(slotOf(rid));
  store_.setHasRoom(clusterOf(rid), true);
  --facts_.records;
  facts_.recordBytes -= sizes->first;
  return true;
}

}  // namespace volcano
