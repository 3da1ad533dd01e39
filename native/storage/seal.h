// The header of every cluster on a formatted device. A cluster is sealed as it is written and
// verified as it is read. The checksum finds damaged and torn clusters; the position and the stamp
// find whole ones that a write put in the wrong place or never replaced.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "os/error.h"

namespace volcano {

enum class ClusterKind : uint8_t { kContents = 1, kRecords = 2, kTreeNode = 3, kSpill = 4 };

struct ClusterHeader {
  // CRC-32 of the rest of the cluster.
  uint32_t checksum;
  ClusterKind kind;
  // Of a tree's node; 0 for a leaf.
  uint8_t level;
  uint16_t reserved;
  // The random number of the transaction that wrote it.
  uint64_t stamp;
  uint64_t position;
  // Slots for records, or bytes of the table of contents.
  uint32_t count;
  // Slots whose records have been deleted.
  uint32_t deleted;
};
static_assert(sizeof(ClusterHeader) == 32);

// Clusters are aligned to pages.
inline ClusterHeader& headerOf(char* cluster) {
  return *reinterpret_cast<ClusterHeader*>(cluster);
}
inline const ClusterHeader& headerOf(const char* cluster) {
  return *reinterpret_cast<const ClusterHeader*>(cluster);
}

void seal(std::span<char> cluster, uint64_t position, uint64_t stamp);
// What is wrong with the cluster, or null.
const char* flawInSeal(std::span<const char> cluster, ClusterKind kind, uint64_t position,
                       uint64_t stamp);

// Random, not 0, and small enough for a JavaScript number.
uint64_t newStamp();

// `what` is the part of the device, such as "file a, cluster 7".
Error damage(const std::string& device, const std::string& what, const std::string& flaw);

}  // namespace volcano
