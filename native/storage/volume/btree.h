// Changes to a B+-tree; tree_cursor.h reads one, and states its invariants. Keys and payloads are
// bytes of any length: a node that cannot be split, because its few entries are long, is enlarged.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "storage/volume/tree_cursor.h"

namespace volcano {

class BTree {
 public:
  BTree(Volume& volume, uint64_t id)
      : store_(volume, volume.entry(id, EntryKind::kIndex)), facts_(store_.entry().facts) {}

  const ClusterStore& store() const { return store_; }

  // After the entries with an equal key.
  void insert(const TreeEntry& entry);
  // Removes the first entry with this key and, if one is given, this payload.
  bool erase(Key key, std::optional<std::string_view> payload);
  // Bulk loading: adds entries at the end, and fills nodes to this fraction. Stops at the first
  // entry whose key is lower than the one before, and returns how many it added.
  size_t append(std::span<const TreeEntry> entries, double fill);

 private:
  using Path = std::vector<TreeStep>;

  uint64_t nominalBytes(uint8_t level) const {
    return level == 0 ? facts_.clusterBytes : facts_.nodeBytes;
  }
  size_t appendToLeaves(std::span<const TreeEntry> entries, double fill,
                        std::vector<uint32_t>& filled);
  uint32_t newCluster() const;
  void writeNode(uint32_t cluster, uint8_t level, std::span<const std::string> records) const;
  // With a `fill`, the path is at the tree's end, and a full node is left as it is, not halved.
  void insertRecord(Path path, std::string record, std::optional<double> fill);
  // Returns the record that the parent needs for the new node, if one was made.
  std::optional<std::string> insertInNode(TreeStep step, std::string record,
                                          std::optional<double> fill);
  std::string split(uint32_t cluster, uint8_t level, std::vector<std::string> records);
  void eraseAt(Path path);
  // Joins an underfull node to a sibling if they fit, and returns the parent's slot that must go.
  std::optional<uint32_t> mergeWithSibling(TreeStep parent);
  void shrinkRoot();

  ClusterStore store_;
  EntryFacts& facts_;
};

}  // namespace volcano
