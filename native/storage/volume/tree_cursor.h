// A position in a B+-tree: the path from its root to an entry of a leaf.
//
// In an inner node each entry has a separator and a child, whose keys are no lower than that
// separator and no higher than the next. The first separator is not used. Equal keys may straddle
// leaves, and are kept in the order of their insertion. No node is empty.
#pragma once

#include <cstdint>
#include <vector>

#include "storage/volume/cluster_store.h"
#include "storage/volume/tree_entry.h"

namespace volcano {

struct TreeStep {
  uint32_t cluster;
  uint32_t slot;
};

// Keeps its path pinned, so a seek near the last one costs few buffer calls. The tree must not
// change while it lives.
class TreeCursor {
 public:
  enum class Side { kBeforeEqual, kAfterEqual };

  explicit TreeCursor(const ClusterStore& store);

  // Finds where the key would be inserted, which may be just past a leaf's last entry.
  void seek(Key key, Side side);
  void seekEnd();
  // The leaf that `seek` would reach, in a tree that is not empty. It leaves the cursor nowhere.
  uint32_t leafFor(Key key);
  // Returns to a path that `path` gave.
  void restore(const std::vector<TreeStep>& path);

  // Moves on to the next leaf if need be, and says whether there is an entry here.
  bool settle();
  // These two need an entry.
  TreeEntry entry() const { return entryAt(nodes_.back(), path_.back().slot); }
  void advance() { ++path_.back().slot; }

  // From the root down; empty if the tree is.
  const std::vector<TreeStep>& path() const { return path_; }
  const RecordCluster& leaf() const { return nodes_.back(); }

 private:
  // From `depth` down, takes the slot that `choose(node, its depth)` returns.
  template <typename Choose>
  void descend(size_t depth, Choose choose, size_t levelsToSpare = 0);
  uint32_t slotFor(const RecordCluster& node, size_t depth, Key key, Side side) const;
  uint32_t clusterAt(size_t depth) const;

  const ClusterStore& store_;
  std::vector<TreeStep> path_;
  std::vector<HeldCluster> nodes_;
};

}  // namespace volcano
