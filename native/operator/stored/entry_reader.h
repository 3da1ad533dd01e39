// A file or an index as one job sees it: its clusters by number, as they were when it was planned.
#pragma once

#include "kernel/search.h"
#include "operator/iterator.h"
#include "storage/volume/cluster_store.h"
#include "storage/volume/tree_entry.h"

namespace volcano {

struct EntryReader {
  std::shared_ptr<Device> device;
  Entry entry;

  uint32_t clusters() const { return entry.clusters.clusters(); }

  StoredExtent placeOf(uint32_t cluster) const {
    const StoredExtent place = cluster < clusters() ? entry.clusters.at(cluster) : StoredExtent{};
    if (place.isHole()) throw damaged(cluster, "it is referred to but does not exist");
    return place;
  }

  // A daemon may verify the cluster after its operator is gone, so this is part of the plan.
  Transfer readAhead(const Context& context, uint32_t cluster) const {
    const StoredExtent place = placeOf(cluster);
    return context.daemons.readAhead(device, place.position, place.clusterBytes, verifier(cluster));
  }

  // Of an index: calls `visit` on the entries from `low` on, until it returns false.
  void visitFrom(BufferManager& buffer, Key low,
                 const std::function<bool(const TreeEntry&)>& visit) const {
    if (entry.facts.height == 0) return;
    visitNode(buffer, entry.facts.root, entry.facts.height - 1, low, visit);
  }

 private:
  Error damaged(uint32_t cluster, const std::string& flaw) const {
    return damage(device->file().name(), entry.describe(cluster), flaw);
  }

  Verifier verifier(uint32_t cluster) const {
    return [this, cluster](std::span<char> bytes) {
      const char* const flaw = flawInCluster(bytes, placeOf(cluster), entry.facts.kind, 0);
      if (flaw) throw damaged(cluster, flaw);
    };
  }

  bool visitNode(BufferManager& buffer, uint32_t cluster, uint32_t level, Key low,
                 const std::function<bool(const TreeEntry&)>& visit) const {
    const StoredExtent place = placeOf(cluster);
    const HeldCluster node(
        buffer.fix(*device, place.position, place.clusterBytes, verifier(cluster)), 0);
    if (node.header().level != level)
      throw damaged(cluster, "it is on the wrong level of its tree");
    const uint32_t unused = level > 0 ? 1 : 0;
    const auto isBelow = [&](uint64_t at) { return compareKeys(entryAt(node, at).key, low) < 0; };
    for (uint64_t slot = partitionPoint(unused, node.slots(), isBelow) - unused;
         slot < node.slots(); ++slot) {
      const TreeEntry found = entryAt(node, slot);
      if (!(level == 0 ? visit(found) : visitNode(buffer, found.child(), level - 1, low, visit))) {
        return false;
      }
    }
    return true;
  }
};

}  // namespace volcano
