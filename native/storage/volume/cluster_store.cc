#include "storage/volume/cluster_store.h"

#include <algorithm>

#include "storage/volume/tree_entry.h"

namespace volcano {
namespace {

ClusterKind clusterKindOf(EntryKind kind) {
  return kind == EntryKind::kIndex ? ClusterKind::kTreeNode : ClusterKind::kRecords;
}

}  // namespace

const char* flawInCluster(std::span<char> cluster, const StoredExtent& place, EntryKind kind,
                          uint32_t recordSize) {
  if (cluster.size() < place.clusterBytes) return "the device ends before it";
  if (const char* flaw = flawInSeal(cluster, clusterKindOf(kind), place.position, place.stamp)) {
    return flaw;
  }
  const RecordCluster records(cluster, recordSize);
  if (const char* flaw = records.flaw()) return flaw;
  return kind == EntryKind::kIndex ? flawInNode(records) : nullptr;
}

Error ClusterStore::damaged(uint32_t cluster, const std::string& flaw) const {
  return damage(volume_.name(), entry_.describe(cluster), flaw);
}

HeldCluster ClusterStore::read(uint32_t cluster) const {
  const StoredExtent place = cluster < clusters() ? entry_.clusters.at(cluster) : StoredExtent{};
  if (place.isHole()) throw damaged(cluster, "it is referred to but does not exist");
  const auto verify = [&](std::span<char> bytes) {
    const char* flaw = flawInCluster(bytes, place, entry_.facts.kind, entry_.facts.recordSize);
    if (flaw) throw damaged(cluster, flaw);
  };
  return {
      volume_.buffer().fix(volume_.device(), place.position, place.clusterBytes, std::cref(verify)),
      entry_.facts.recordSize};
}

HeldCluster ClusterStore::change(uint32_t cluster, uint64_t leastBytes) const {
  HeldCluster old = read(cluster);
  if (entry_.clusters.at(cluster).stamp == volume_.stamp() && old.size() >= leastBytes) {
    volume_.buffer().markDirty(old.pin());
    return old;
  }
  HeldCluster moved = relocate(cluster, std::max(old.size(), roundUp(leastBytes)));
  old.copyTo(moved);
  old.toss();
  return moved;
}

HeldCluster ClusterStore::create(uint32_t cluster, uint64_t bytes, uint8_t level) const {
  HeldCluster created = relocate(cluster, roundUp(bytes));
  created.begin(clusterKindOf(entry_.facts.kind), level);
  created.clearGap();
  return created;
}

HeldCluster ClusterStore::relocate(uint32_t cluster, uint64_t bytes) const {
  if (bytes > kMaxClusterBytes) {
    throw Error(ErrorCode::kInvalidInput, "the records of " + entry_.describe(cluster) +
                                              " would pass the limit of " +
                                              std::to_string(kMaxClusterBytes) + " bytes");
  }
  const Range range = volume_.allocate(entry_, bytes);
  StoredExtent place{range.start, volume_.stamp(), static_cast<uint32_t>(bytes), 1, 0, 0};
  if (cluster == clusters()) {
    entry_.clusters.append(place);
  } else {
    const StoredExtent old = entry_.clusters.at(cluster);
    place.flags = old.flags;
    entry_.clusters.set(cluster, place);
    volume_.release(old);
  }
  Pin pin = volume_.buffer().fixUnread(volume_.device(), range.start, bytes);
  volume_.buffer().markDirty(pin);
  return {std::move(pin), entry_.facts.recordSize};
}

void ClusterStore::writeOut(uint32_t cluster) const {
  const StoredExtent place = entry_.clusters.at(cluster);
  volume_.buffer().flush(volume_.device(), place.position, place.clusterBytes);
  volume_.buffer().forget(volume_.device(), place.position, place.clusterBytes);
}

void ClusterStore::destroy(uint32_t cluster) const {
  volume_.release(entry_.clusters.at(cluster));
  entry_.clusters.set(cluster, {0, 0, 0, 1, 0, 0});
}

void ClusterStore::setHasRoom(uint32_t cluster, bool hasRoom) const {
  StoredExtent place = entry_.clusters.at(cluster);
  if (((place.flags & StoredExtent::kHasRoom) != 0) == hasRoom) return;
  place.flags ^= StoredExtent::kHasRoom;
  entry_.clusters.set(cluster, place);
}

}  // namespace volcano
