#include "storage/volume/contents.h"

#include <cstring>

#include "storage/seal.h"

namespace volcano {
namespace {

constexpr const char* kWhat = "the table of contents";
// Each cluster has its header and then the range of the next.
constexpr uint64_t kChainOverhead = sizeof(ClusterHeader) + sizeof(Range);
constexpr uint64_t kLargestLink = 1 << 20;

template <typename T>
void put(std::string& bytes, const T& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

template <typename Items>
void putAll(std::string& bytes, const Items& items) {
  put<uint64_t>(bytes, items.size());
  for (const auto& item : items) put(bytes, item);
}

bool liesWithin(Range range, uint64_t deviceBytes) {
  return (range.start | range.bytes) % kPageBytes == 0 && range.bytes > 0 &&
         range.start >= kSuperblockBytes && range.start <= deviceBytes &&
         range.bytes <= deviceBytes - range.start;
}

bool isClusterSize(uint64_t bytes) {
  return bytes > 0 && bytes % kPageBytes == 0 && bytes <= kMaxClusterBytes;
}

class Decoder {
 public:
  Decoder(std::string_view bytes, uint64_t deviceBytes, const std::string& device)
      : rest_(bytes), deviceBytes_(deviceBytes), device_(device) {}

  void check(bool condition, const char* flaw) const {
    if (!condition) throw damage(device_, kWhat, flaw);
  }

  template <typename T>
  T one() {
    T value{};
    take(1, sizeof value).copy(reinterpret_cast<char*>(&value), sizeof value);
    return value;
  }

  std::string text() { return std::string(take(one<uint64_t>(), 1)); }

  RangeSet ranges() {
    RangeSet set;
    for (auto count = one<uint64_t>(); count > 0; --count) {
      const auto range = one<Range>();
      check(liesWithin(range, deviceBytes_) && set.add(range), "its free space is out of place");
    }
    return set;
  }

  Entry entry() {
    Entry entry;
    const EntryFacts& facts = entry.facts = one<EntryFacts>();
    const bool isIndex = facts.kind == EntryKind::kIndex;
    if (isIndex || facts.kind == EntryKind::kFile) {
      check(isClusterSize(facts.clusterBytes) && facts.recordSize < kMaxClusterBytes &&
                (!isIndex || (isClusterSize(facts.nodeBytes) && facts.recordSize == 0 &&
                              facts.height <= UINT8_MAX)),
            "an entry has impossible sizes");
    }
    entry.name = text();
    entry.attributes = text();
    for (auto count = one<uint64_t>(); count > 0; --count) {
      const auto extent = one<StoredExtent>();
      const bool isSound = extent.isHole() ? extent.clusterBytes == 0
                                           : isClusterSize(extent.clusterBytes) &&
                                                 liesWithin(extent.range(), deviceBytes_);
      check(isSound && extent.clusters > 0 &&
                extent.clusters <= kMaxClusters - entry.clusters.clusters() &&
                (!extent.isHole() || facts.kind != EntryKind::kFile),
            "an extent is out of place");
      entry.clusters.append(extent);
    }
    return entry;
  }

  bool atEnd() const { return rest_.empty(); }

 private:
  std::string_view take(uint64_t count, uint64_t size) {
    check(count <= rest_.size() / size, "it ends too soon");
    const std::string_view taken = rest_.substr(0, count * size);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view rest_;
  uint64_t deviceBytes_;
  const std::string& device_;
};

}  // namespace

std::string describeCluster(EntryKind kind, const std::string& name, uint32_t cluster) {
  return (kind == EntryKind::kIndex ? "index " : "file ") + name + ", cluster " +
         std::to_string(cluster);
}

std::string Contents::encode() const {
  std::string bytes;
  putAll(bytes, free.ranges());
  putAll(bytes, retired.ranges());
  put<uint64_t>(bytes, entries.size());
  for (const auto& [id, entry] : entries) {
    put(bytes, entry.facts);
    putAll(bytes, entry.name);
    putAll(bytes, entry.attributes);
    putAll(bytes, entry.clusters.extents());
  }
  return bytes;
}

Contents Contents::decode(std::string_view bytes, uint64_t deviceBytes, const std::string& device) {
  Decoder decoder(bytes, deviceBytes, device);
  Contents contents;
  contents.free = decoder.ranges();
  contents.retired = decoder.ranges();
  for (auto count = decoder.one<uint64_t>(); count > 0; --count) {
    Entry entry = decoder.entry();
    const uint64_t id = entry.facts.id;
    decoder.check(contents.entries.emplace(id, std::move(entry)).second, "two entries share an id");
  }
  decoder.check(decoder.atEnd(), "it is too long");
  return contents;
}

StoredContents StoredContents::read(BufferManager& buffer, Device& device,
                                    const Superblock& superblock) {
  StoredContents stored;
  RangeSet seen;
  for (Range link = superblock.contents; link.start != 0;) {
    const auto fail = [&](const char* flaw) {
      const std::string what = ", cluster " + std::to_string(stored.clusters.size());
      return damage(device.file().name(), kWhat + what, flaw);
    };
    if (!liesWithin(link, superblock.deviceBytes) || link.bytes > kLargestLink || !seen.add(link)) {
      throw fail("it is out of place");
    }
    const Pin cluster = buffer.fixVirtual(link.bytes);
    const size_t filled = device.read(link.start, {cluster.data(), link.bytes});
    if (const char* const flaw = flawInSeal({cluster.data(), filled}, ClusterKind::kContents,
                                            link.start, superblock.stamp)) {
      throw fail(flaw);
    }
    const uint32_t count = headerOf(cluster.data()).count;
    if (count > link.bytes - kChainOverhead) throw fail("it counts more bytes than it can hold");
    stored.bytes.append(cluster.data() + kChainOverhead, count);
    stored.clusters.push_back(link);
    std::memcpy(&link, cluster.data() + sizeof(ClusterHeader), sizeof link);
  }
  return stored;
}

bool StoredContents::place(RangeSet& free) {
  for (uint64_t rest = bytes.size(); rest > 0;) {
    const std::optional<Range> link =
        free.take(kPageBytes, std::min(rest + kChainOverhead, kLargestLink));
    if (!link) return false;
    clusters.push_back(*link);
    rest -= std::min(rest, link->bytes - kChainOverhead);
  }
  return true;
}

void StoredContents::write(BufferManager& buffer, Device& device) const {
  std::string_view rest = bytes;
  for (size_t index = 0; index < clusters.size(); ++index) {
    const Range link = clusters[index];
    const Range next = index + 1 < clusters.size() ? clusters[index + 1] : Range{};
    const Pin cluster = buffer.fixVirtual(link.bytes);
    std::memset(cluster.data(), 0, link.bytes);
    const size_t count = rest.copy(cluster.data() + kChainOverhead, link.bytes - kChainOverhead);
    rest.remove_prefix(count);
    headerOf(cluster.data()).kind = ClusterKind::kContents;
    headerOf(cluster.data()).count = static_cast<uint32_t>(count);
    std::memcpy(cluster.data() + sizeof(ClusterHeader), &next, sizeof next);
    device.write(link.start, {cluster.data(), link.bytes});
  }
}

}  // namespace volcano
