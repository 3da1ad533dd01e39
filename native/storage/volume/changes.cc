#include "storage/volume/changes.h"

#include "storage/volume/btree.h"
#include "storage/volume/record_file.h"

namespace volcano {
namespace {

// Leaves room for some insertions before a leaf must be split.
constexpr double kLoadFill = 0.9;

uint64_t insertRows(Volume& volume, const Changes& changes, const RecordCluster& list) {
  RecordFile file(volume, changes.target);
  for (uint32_t slot = 0; slot < list.slots(); ++slot) {
    std::array<char, kRidRowBytes> rid{};
    storeAs(&rid[1], changes.kind == Changes::kAppend ? file.append(list.at(slot))
                                                      : file.insert(list.at(slot), std::nullopt));
    if (changes.rids) RecordFile(volume, *changes.rids).append({rid.data(), rid.size()});
  }
  return list.slots();
}

uint64_t updateRows(Volume& volume, const Changes& changes, const RecordCluster& list) {
  if (!changes.updating) refuseRow();
  const Changes::Updating& how = *changes.updating;
  RecordFile file(volume, changes.target);
  std::string row;
  uint64_t count = 0;
  for (uint32_t slot = 0; slot < list.slots(); ++slot) {
    const std::string_view change = list.at(slot);
    const std::optional<Rid> rid = ridIn(change);
    std::optional<std::string> old = rid ? file.fetch(*rid) : std::nullopt;
    if (!rid || !old) continue;
    checkRow(how.change, change);
    checkRow(how.row, *old);
    old->append(kLooseBytes, '\0');
    row.resize(how.joiner.mostBytes(change.size() + old->size()));
    count +=
        file.update(*rid, {row.data(), how.joiner.join(change.begin(), old->data(), row.data())});
  }
  return count;
}

uint64_t deleteRows(Volume& volume, const Changes& changes, const RecordCluster& list) {
  uint64_t count = 0;
  for (uint32_t slot = 0; slot < list.slots(); ++slot) {
    const std::optional<Rid> rid = ridIn(list.at(slot));
    if (rid && changes.kind == Changes::kDelete) {
      count += RecordFile(volume, changes.target).erase(*rid);
    } else if (rid && *rid >> kRidBits != 0) {
      BTree(volume, changes.target).insert({keyOfHidden(*rid), {}});
      ++count;
    }
  }
  return count;
}

uint64_t changeEntries(Volume& volume, const Changes& changes, const RecordCluster& list) {
  std::vector<TreeEntry> entries;
  for (uint32_t slot = 0; slot < list.slots(); ++slot) {
    const std::string_view record = list.at(slot);
    require(record.size() > kRidRowBytes, "an index entry has a key");
    const size_t keyBytes = record.size() - kRidRowBytes;
    entries.push_back({record.substr(0, keyBytes), record.substr(keyBytes)});
  }
  BTree tree(volume, changes.target);
  if (changes.kind == Changes::kLoad) {
    require(tree.append(entries, kLoadFill) == entries.size(), "an index is loaded in order");
    return entries.size();
  }
  for (const TreeEntry& entry : entries) {
    if (changes.kind == Changes::kAddEntries) {
      tree.insert(entry);
    } else if (!tree.erase(entry.key, std::nullopt)) {
      throw damage(volume.name(), "index " + tree.store().entry().name,
                   "it lacks a row of its table; drop it and create it again");
    }
  }
  return entries.size();
}

}  // namespace

uint64_t applyChanges(Volume& volume, const Changes& changes, uint32_t firstCluster,
                      uint32_t endCluster) {
  const ClusterStore store(volume, volume.entry(changes.list, EntryKind::kFile));
  const auto apply = changes.kind <= Changes::kAppend   ? insertRows
                     : changes.kind == Changes::kUpdate ? updateRows
                     : changes.kind <= Changes::kHide   ? deleteRows
                                                        : changeEntries;
  uint64_t count = 0;
  for (uint32_t cluster = firstCluster; cluster < std::min(endCluster, store.clusters());
       ++cluster) {
    HeldCluster list = store.read(cluster);
    count += apply(volume, changes, list);
    list.toss();
  }
  volume.buffer().flush(volume.device());
  return count;
}

}  // namespace volcano
