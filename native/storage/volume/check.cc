#include "storage/volume/check.h"

#include <algorithm>

#include "storage/volume/cluster_store.h"
#include "storage/volume/tree_entry.h"

namespace volcano {
namespace {

class Checker {
 public:
  explicit Checker(Volume& volume) : volume_(volume) {}

  CheckReport run() {
    for (const std::string& message : volume_.superblocks().damage) report(message);
    checkSpace();
    for (const auto& [id, entry] : volume_.contents().entries) {
      const uint64_t before = report_.problems;
      const Totals totals = checkClusters(entry);
      const EntryKind kind = entry.facts.kind;
      if (report_.problems > before || !isKnown(kind)) continue;
      if (totals.records != entry.facts.records || totals.bytes != entry.facts.recordBytes) {
        report("the entry of " + entry.name, "it miscounts the records");
      }
      if (kind == EntryKind::kIndex) checkTree({volume_, volume_.entry(id, kind)}, totals.clusters);
    }
    return std::move(report_);
  }

 private:
  struct Totals {
    uint64_t clusters = 0;
    uint64_t records = 0;
    uint64_t bytes = 0;
  };

  static bool isKnown(EntryKind kind) {
    return kind == EntryKind::kFile || kind == EntryKind::kIndex;
  }

  void report(const std::string& message) {
    constexpr size_t kMostMessages = 1000;
    if (report_.problems++ < kMostMessages) report_.messages.push_back(message);
  }
  void report(const std::string& what, const std::string& flaw) {
    report(damage(volume_.name(), what, flaw).what());
  }

  void checkSpace() {
    RangeSet seen;
    seen.add({0, kSuperblockBytes});
    const auto claim = [&](const std::string& owner, Range range) {
      if (seen.add(range)) return;
      report(owner, "its space at byte " + std::to_string(range.start) + " has another owner");
    };
    const Contents& contents = volume_.contents();
    for (const Range& range : volume_.contentsClusters()) claim("the table of contents", range);
    for (const Range& range : contents.free.ranges()) claim("the free-space map", range);
    for (const Range& range : contents.retired.ranges()) claim("the free-space map", range);
    for (const auto& [id, entry] : contents.entries) {
      for (const StoredExtent& extent : entry.clusters.extents()) {
        claim("the entry of " + entry.name, extent.range());
      }
    }
    if (seen.bytes() != volume_.superblocks().newest.deviceBytes) {
      report("the free-space map", "some space is neither free nor used");
    }
  }

  // Reads past the buffer, in large requests.
  Totals checkClusters(const Entry& entry) {
    Totals totals;
    uint32_t number = 0;
    for (const StoredExtent& extent : entry.clusters.extents()) {
      const uint32_t step = extent.isHole() ? 0 : std::max((4U << 20) / extent.clusterBytes, 1U);
      for (uint32_t first = 0; step > 0 && first < extent.clusters; first += step) {
        const StoredExtent part = extent.part(first, std::min(step, extent.clusters - first));
        checkPart(entry, part, number + first, totals);
      }
      number += extent.clusters;
    }
    report_.clusters += totals.clusters;
    return totals;
  }

  void checkPart(const Entry& entry, const StoredExtent& part, uint32_t number, Totals& totals) {
    const Pin pin = volume_.buffer().fixVirtual(part.range().bytes);
    try {
      volume_.device().read(part.position, {pin.data(), pin.size()});
    } catch (const Error& error) {
      if (part.clusters == 1) return report(entry.describe(number), error.what());
      for (uint32_t index = 0; index < part.clusters; ++index) {
        checkPart(entry, part.part(index, 1), number + index, totals);
      }
      return;
    }
    for (uint32_t index = 0; index < part.clusters; ++index) {
      const std::span bytes(pin.data() + uint64_t{index} * part.clusterBytes, part.clusterBytes);
      const StoredExtent place = part.part(index, 1);
      const EntryFacts& facts = entry.facts;
      const char* const flaw =
          isKnown(facts.kind)
              ? flawInCluster(bytes, place, facts.kind, facts.recordSize)
              : flawInSeal(bytes, headerOf(bytes.data()).kind, place.position, place.stamp);
      ++totals.clusters;
      if (flaw) {
        report(entry.describe(number + index), flaw);
      } else if (isKnown(facts.kind)) {
        count({bytes, facts.recordSize}, facts.kind, totals);
      }
    }
  }

  static void count(const RecordCluster& cluster, EntryKind kind, Totals& totals) {
    for (uint32_t slot = 0; cluster.header().level == 0 && slot < cluster.slots(); ++slot) {
      if (!cluster.isLive(slot)) continue;
      ++totals.records;
      if (kind == EntryKind::kFile) {
        totals.bytes += cluster.at(slot).size();
      } else {
        totals.bytes += entryAt(cluster, slot).key.size() + entryAt(cluster, slot).payload.size();
      }
    }
  }

  void checkTree(const ClusterStore& store, uint64_t clusters) {
    const EntryFacts& facts = store.entry().facts;
    std::set<uint32_t> reached;
    try {
      if (facts.height > 0) checkNode(store, facts.root, facts.height - 1, {}, {}, reached);
    } catch (const Error& error) {
      return report(error.what());
    }
    if (reached.size() != clusters) {
      report("index " + store.entry().name, "some of its clusters are not in the tree");
    }
  }

  // Every key under the node must lie from `low` to `high`.
  static void checkNode(const ClusterStore& store, uint32_t cluster, uint32_t level, Key low,
                        std::optional<Key> high, std::set<uint32_t>& reached) {
    if (!reached.insert(cluster).second) throw store.damaged(cluster, "it has two parents");
    HeldCluster node = store.read(cluster);
    if (node.header().level != level) throw store.damaged(cluster, "it is on the wrong level");
    for (uint32_t slot = 0; slot < node.slots(); ++slot) {
      const TreeEntry entry = entryAt(node, slot);
      if (level == 0 || slot > 0) {
        if (entry.key < low || (high && entry.key > *high)) {
          throw store.damaged(cluster, "its keys are out of order");
        }
        low = entry.key;
      }
      if (level == 0) continue;
      const std::optional<Key> next = slot + 1 < node.slots() ? entryAt(node, slot + 1).key : high;
      checkNode(store, entry.child(), level - 1, low, next, reached);
    }
    node.toss();
  }

  Volume& volume_;
  CheckReport report_;
};

}  // namespace

CheckReport checkVolume(Volume& volume) {
  return Checker(volume).run();
}

}  // namespace volcano
