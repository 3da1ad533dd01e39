#include "storage/volume/btree.h"

#include <algorithm>

namespace volcano {
namespace {

std::vector<std::string> recordsOf(const RecordCluster& node) {
  std::vector<std::string> records;
  records.reserve(node.slots() + 1);
  for (uint32_t slot = 0; slot < node.slots(); ++slot) records.emplace_back(node.at(slot));
  return records;
}

uint64_t bytesFor(std::span<const std::string> records) {
  uint64_t bytes = 0;
  for (const std::string& record : records) bytes += record.size();
  return RecordCluster::bytesFor(0, records.size(), bytes);
}

// Inner nodes branch, or long separators could make the tree as high as it has entries.
size_t fewestEntries(uint8_t level) {
  return level == 0 ? 1 : 2;
}

// Between two leaves, the shortest key that parts them will do.
Key separatorOf(uint8_t level, std::string_view leftRecord, std::string_view rightRecord) {
  const Key right = TreeEntry::decode(rightRecord).key;
  if (level > 0) return right;
  return right.substr(0, commonPrefix(TreeEntry::decode(leftRecord).key, right, 0) + 1);
}

bool hasRoom(const RecordCluster& node, uint64_t length, uint64_t nominal, double fill) {
  const auto limit = static_cast<uint64_t>(fill * static_cast<double>(nominal));
  return node.usedBytesWith(length) <= limit;
}

}  // namespace

uint32_t BTree::newCluster() const {
  return store_.entry().clusters.firstVacancy().value_or(store_.clusters());
}

void BTree::writeNode(uint32_t cluster, uint8_t level, std::span<const std::string> records) const {
  const HeldCluster node =
      store_.create(cluster, std::max(nominalBytes(level), bytesFor(records)), level);
  for (const std::string& record : records) node.append(record);
}

void BTree::insert(const TreeEntry& entry) {
  Path path;
  bool isLast = false;
  {
    TreeCursor cursor(store_);
    cursor.seek(entry.key, TreeCursor::Side::kAfterEqual);
    path = cursor.path();
    isLast = !cursor.settle();
  }
  // Halving would leave every node half empty under ascending keys.
  insertRecord(std::move(path), entry.encoded(), isLast ? std::optional(1.0) : std::nullopt);
  ++facts_.records;
  facts_.recordBytes += entry.key.size() + entry.payload.size();
}

size_t BTree::append(std::span<const TreeEntry> entries, double fill) {
  std::vector<uint32_t> filled;
  const size_t added = appendToLeaves(entries, fill, filled);
  // A load would otherwise fill the buffer with leaves that it will not need again.
  for (const uint32_t leaf : filled) store_.writeOut(leaf);
  return added;
}

size_t BTree::appendToLeaves(std::span<const TreeEntry> entries, double fill,
                             std::vector<uint32_t>& filled) {
  for (size_t done = 0; done < entries.size(); ++done) {
    Path path;
    {
      TreeCursor cursor(store_);
      cursor.seekEnd();
      path = cursor.path();
    }
    if (!path.empty()) {
      const HeldCluster leaf = store_.change(path.back().cluster);
      for (Key last = entryAt(leaf, leaf.slots() - 1).key;; last = entries[done++].key) {
        if (done == entries.size() || compareKeys(entries[done].key, last) < 0) return done;
        const uint64_t length = entries[done].encodedBytes();
        if (!hasRoom(leaf, length, facts_.clusterBytes, fill)) break;
        entries[done].encode(leaf.extend(length));
        ++facts_.records;
        facts_.recordBytes += entries[done].key.size() + entries[done].payload.size();
      }
      path.back().slot = leaf.slots();
      filled.push_back(path.back().cluster);
    }
    insertRecord(std::move(path), entries[done].encoded(), fill);
    ++facts_.records;
    facts_.recordBytes += entries[done].key.size() + entries[done].payload.size();
  }
  return entries.size();
}

void BTree::insertRecord(Path path, std::string record, std::optional<double> fill) {
  while (!path.empty()) {
    std::optional<std::string> rising = insertInNode(path.back(), std::move(record), fill);
    if (!rising) return;
    record = std::move(*rising);
    path.pop_back();
    if (!path.empty()) ++path.back().slot;
  }
  std::vector<std::string> records;
  if (facts_.height > 0) records.push_back(TreeEntry::forChild({}, facts_.root));
  records.push_back(std::move(record));
  facts_.root = newCluster();
  writeNode(facts_.root, facts_.height++, records);
}

std::optional<std::string> BTree::insertInNode(TreeStep step, std::string record,
                                               std::optional<double> fill) {
  HeldCluster node = store_.read(step.cluster);
  const uint8_t level = node.header().level;
  const size_t fewest = fewestEntries(level);
  const bool canSplit = fill ? node.slots() >= fewest : node.slots() + 1 >= 2 * fewest;
  if (!canSplit || hasRoom(node, record.size(), nominalBytes(level), fill.value_or(1))) {
    const uint64_t bytes = node.usedBytesWith(record.size());
    node = {};
    store_.change(step.cluster, bytes).insertSlot(step.slot, record);
    return std::nullopt;
  }
  if (fill) {
    const uint32_t right = newCluster();
    writeNode(right, level, {&record, 1});
    return TreeEntry::forChild(separatorOf(level, node.at(node.slots() - 1), record), right);
  }
  std::vector<std::string> records = recordsOf(node);
  node = {};
  records.insert(records.begin() + step.slot, std::move(record));
  return split(step.cluster, level, std::move(records));
}

std::string BTree::split(uint32_t cluster, uint8_t level, std::vector<std::string> records) {
  const uint64_t half = bytesFor(records) / 2;
  size_t count = 0;
  for (uint64_t bytes = 0;
       bytes + records[count].size() / 2 < half && count + 1 < records.size();) {
    bytes += records[count++].size() + sizeof(uint32_t);
  }
  count = std::clamp(count, fewestEntries(level), records.size() - fewestEntries(level));
  writeNode(cluster, level, std::span(records).first(count));
  const uint32_t right = newCluster();
  writeNode(right, level, std::span(records).subspan(count));
  return TreeEntry::forChild(separatorOf(level, records[count - 1], records[count]), right);
}

bool BTree::erase(Key key, std::optional<std::string_view> payload) {
  Path path;
  {
    TreeCursor cursor(store_);
    for (cursor.seek(key, TreeCursor::Side::kBeforeEqual);; cursor.advance()) {
      if (!cursor.settle() || cursor.entry().key != key) return false;
      if (!payload || cursor.entry().payload == *payload) break;
    }
    --facts_.records;
    facts_.recordBytes -= key.size() + cursor.entry().payload.size();
    path = cursor.path();
  }
  eraseAt(std::move(path));
  shrinkRoot();
  return true;
}

void BTree::eraseAt(Path path) {
  while (!path.empty()) {
    const TreeStep step = path.back();
    path.pop_back();
    if (store_.read(step.cluster).slots() == 1) {
      store_.destroy(step.cluster);
      continue;
    }
    {
      const HeldCluster node = store_.change(step.cluster);
      node.eraseSlot(step.slot);
      if (path.empty() || node.usedBytes() > nominalBytes(node.header().level) / 4) return;
    }
    const std::optional<uint32_t> merged = mergeWithSibling(path.back());
    if (!merged) return;
    path.back().slot = *merged;
  }
  facts_.height = 0;
}

std::optional<uint32_t> BTree::mergeWithSibling(TreeStep parent) {
  const HeldCluster above = store_.read(parent.cluster);
  const auto level = static_cast<uint8_t>(above.header().level - 1);
  for (const uint32_t slot : {parent.slot, parent.slot + 1}) {
    if (slot == 0 || slot == above.slots()) continue;
    const uint32_t left = entryAt(above, slot - 1).child();
    const TreeEntry right = entryAt(above, slot);
    // Some room is left, or the next insertion would split them again.
    const uint64_t bytes = store_.read(left).usedBytes() + store_.read(right.child()).usedBytes();
    if (bytes + right.key.size() > nominalBytes(level) / 4 * 3) continue;
    if (store_.read(left).slots() + store_.read(right.child()).slots() > kMaxSlots) continue;
    std::vector<std::string> records = recordsOf(store_.read(right.child()));
    if (level > 0)
      records[0] = TreeEntry::forChild(right.key, TreeEntry::decode(records[0]).child());
    const HeldCluster joined = store_.change(left, nominalBytes(level));
    for (const std::string& record : records) joined.append(record);
    store_.destroy(right.child());
    return slot;
  }
  return std::nullopt;
}

void BTree::shrinkRoot() {
  for (; facts_.height > 1 && store_.read(facts_.root).slots() == 1; --facts_.height) {
    const uint32_t child = entryAt(store_.read(facts_.root), 0).child();
    store_.destroy(std::exchange(facts_.root, child));
  }
}

}  // namespace volcano
