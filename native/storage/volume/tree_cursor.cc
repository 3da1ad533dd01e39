#include "storage/volume/tree_cursor.h"

#include "kernel/search.h"

namespace volcano {

TreeCursor::TreeCursor(const ClusterStore& store)
    : store_(store), path_(store.entry().facts.height), nodes_(path_.size()) {}

uint32_t TreeCursor::clusterAt(size_t depth) const {
  if (depth == 0) return store_.entry().facts.root;
  return entryAt(nodes_[depth - 1], path_[depth - 1].slot).child();
}

template <typename Choose>
void TreeCursor::descend(size_t depth, Choose choose, size_t levelsToSpare) {
  for (; depth + levelsToSpare < path_.size(); ++depth) {
    const uint32_t cluster = clusterAt(depth);
    if (!nodes_[depth].pin() || path_[depth].cluster != cluster) {
      nodes_[depth] = store_.read(cluster);
      if (nodes_[depth].header().level != path_.size() - 1 - depth) {
        throw store_.damaged(cluster, "it is on the wrong level of its tree");
      }
    }
    path_[depth] = {cluster, choose(nodes_[depth], depth)};
  }
}

uint32_t TreeCursor::slotFor(const RecordCluster& node, size_t depth, Key key, Side side) const {
  const int limit = side == Side::kBeforeEqual ? 0 : 1;
  const uint32_t unused = depth + 1 < path_.size() ? 1 : 0;
  const uint64_t above = partitionPoint(unused, node.slots(), [&](uint64_t slot) {
    return compareKeys(entryAt(node, slot).key, key) < limit;
  });
  return static_cast<uint32_t>(above - unused);
}

void TreeCursor::seek(Key key, Side side) {
  descend(0,
          [&](const RecordCluster& node, size_t depth) { return slotFor(node, depth, key, side); });
}

uint32_t TreeCursor::leafFor(Key key) {
  const auto choose = [&](const RecordCluster& node, size_t depth) {
    return slotFor(node, depth, key, Side::kBeforeEqual);
  };
  descend(0, choose, 1);
  return clusterAt(path_.size() - 1);
}

void TreeCursor::seekEnd() {
  descend(0, [&](const RecordCluster& node, size_t depth) {
    return node.slots() - (depth + 1 < path_.size() ? 1 : 0);
  });
}

void TreeCursor::restore(const std::vector<TreeStep>& path) {
  descend(0, [&](const RecordCluster& node, size_t depth) {
    require(depth < path.size() && path[depth].slot < node.slots(), "a scan's tree is unchanged");
    return path[depth].slot;
  });
}

bool TreeCursor::settle() {
  if (path_.empty()) return false;
  if (path_.back().slot < nodes_.back().slots()) return true;
  for (size_t depth = path_.size() - 1; depth-- > 0;) {
    if (path_[depth].slot + 1 == nodes_[depth].slots()) continue;
    ++path_[depth].slot;
    descend(depth + 1, [](const RecordCluster&, size_t) { return 0U; });
    return true;
  }
  return false;
}

}  // namespace volcano
