// A device's table of contents: its free space, and its files and indexes with their extents.
// Each commit writes it whole, to a new place. docs/device-format.md specifies it.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "storage/buffer_manager.h"
#include "storage/volume/extent_map.h"
#include "storage/volume/range_set.h"
#include "storage/volume/superblock.h"

namespace volcano {

// A writer carries entries of other kinds, such as a later release's catalog, over unchanged.
enum class EntryKind : uint32_t { kFile = 1, kIndex = 2 };

// As it is stored.
struct EntryFacts {
  // Random. The parts of a file that is partitioned over several devices share it.
  uint64_t id;
  EntryKind kind;
  // 0 for variable lengths.
  uint32_t recordSize;
  // For an index, of its leaves.
  uint32_t clusterBytes;
  uint32_t nodeBytes;
  uint32_t root;
  // 0 for an empty index.
  uint32_t height;
  uint64_t records;
  uint64_t recordBytes;
  std::array<uint64_t, 2> reserved;
};
static_assert(sizeof(EntryFacts) == 64);

std::string describeCluster(EntryKind kind, const std::string& name, uint32_t cluster);

struct Entry {
  EntryFacts facts{};
  std::string name;
  // JSON, for the library: the format, the columns, which part of the file this is.
  std::string attributes;
  ExtentMap clusters;
  // Set aside in this transaction, so that the entry grows contiguously.
  Range spare{};

  std::string describe(uint32_t cluster) const {
    return describeCluster(facts.kind, name, cluster);
  }
};

struct Contents {
  // Both may include the clusters of the stored table itself, which a reader takes out.
  RangeSet free;
  // Free, but perhaps still in use by a reader that opened the device before the last commits.
  RangeSet retired;
  std::map<uint64_t, Entry> entries;

  std::string encode() const;
  // Throws unless every range and extent lies within the device.
  static Contents decode(std::string_view bytes, uint64_t deviceBytes, const std::string& device);
};

// The table as it is stored: a chain of clusters.
struct StoredContents {
  std::string bytes;
  std::vector<Range> clusters;

  static StoredContents read(BufferManager& buffer, Device& device, const Superblock& superblock);
  // Takes the clusters for `bytes` out of `free`; false if it has too little.
  bool place(RangeSet& free);
  void write(BufferManager& buffer, Device& device) const;
};

}  // namespace volcano
