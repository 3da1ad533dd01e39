// The keys are taken in order, so that neighbours share their way down the tree. What is left is a
// cache miss at every step of the search in a leaf, so several leaves are searched in lockstep.
#include "storage/volume/tree_lookup.h"

#include <array>
#include <bit>
#include <numeric>

#include "kernel/key_sort.h"

namespace volcano {
namespace {

struct KeyList {
  std::span<const Key> keys;

  Key key(uint64_t ordinal) const { return keys[ordinal]; }
  static void locate(uint64_t) {}
  static void checkpoint() {}
};

struct Search {
  uint32_t index = 0;
  HeldCluster leaf;
  uint32_t low = 0;
  uint32_t high = 0;

  bool isOver() const { return low == high; }
  uint32_t middle() const { return low + (high - low) / 2; }
};

void searchLeaves(std::span<Search> searches, std::span<const Key> keys) {
  for (Search& search : searches) {
    search.low = 0;
    search.high = search.leaf.slots();
  }
  while (!std::ranges::all_of(searches, &Search::isOver)) {
    for (const Search& search : searches) {
      if (!search.isOver()) prefetch(search.leaf.at(search.middle()).data());
    }
    for (Search& search : searches) {
      if (search.isOver()) continue;
      const uint32_t middle = search.middle();
      const bool isBelow = compareKeys(entryAt(search.leaf, middle).key, keys[search.index]) < 0;
      search.low = isBelow ? middle + 1 : search.low;
      search.high = isBelow ? search.high : middle;
    }
  }
}

}  // namespace

void lookUpAll(const ClusterStore& store, std::span<const Key> keys,
               const std::function<void(uint32_t, std::string_view)>& found) {
  if (store.entry().facts.height == 0) return;
  std::vector<uint64_t> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  const int ordinalBits = std::max(static_cast<int>(std::bit_width(order.size())), 1);
  const KeyList list{keys};
  ExcerptSort excerpts(bestInstructionSet());
  KeySort(list, ordinalBits, excerpts).sort(order);

  TreeCursor cursor(store);
  std::array<Search, 16> group;
  for (size_t first = 0; first < order.size(); first += group.size()) {
    const std::span searches(group.data(), std::min(group.size(), order.size() - first));
    for (size_t at = 0; at < searches.size(); ++at) {
      searches[at].index = order[first + at] & ((uint64_t{1} << ordinalBits) - 1);
      searches[at].leaf = store.read(cursor.leafFor(keys[searches[at].index]));
      prefetch(&searches[at].leaf.header());
    }
    searchLeaves(searches, keys);
    for (const Search& search : searches) {
      const Key key = keys[search.index];
      const bool isInLeaf = search.low < search.leaf.slots() && search.leaf.header().level == 0;
      if (!isInLeaf) {
        cursor.seek(key, TreeCursor::Side::kBeforeEqual);
        if (!cursor.settle()) continue;
      }
      const TreeEntry entry = isInLeaf ? entryAt(search.leaf, search.low) : cursor.entry();
      if (entry.key == key) found(search.index, entry.payload);
    }
  }
}

}  // namespace volcano
