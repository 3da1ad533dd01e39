// Where the clusters of one file or index lie. Records and nodes refer to clusters by number, so a
// changed cluster can be written to a new place without touching anything but this map.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "storage/free_list.h"

namespace volcano {

inline constexpr uint64_t kMaxClusterBytes = uint64_t{1} << 30;
inline constexpr uint64_t kMaxClusters = uint64_t{1} << 31;

// Clusters with consecutive numbers that are alike and lie one after another. As it is stored.
struct StoredExtent {
  // Deleting has made room in these clusters.
  static constexpr uint32_t kHasRoom = 1;

  // 0 for numbers that are not in use.
  uint64_t position;
  uint64_t stamp;
  uint32_t clusterBytes;
  uint32_t clusters;
  uint32_t flags;
  uint32_t reserved;

  bool isHole() const { return position == 0; }
  Range range() const { return {position, uint64_t{clusterBytes} * clusters}; }
  StoredExtent part(uint32_t first, uint32_t count) const {
    const uint64_t start = position + uint64_t{first} * clusterBytes;
    return {start, stamp, clusterBytes, count, flags, 0};
  }
  bool isContinuedBy(const StoredExtent& next) const {
    return next.position == range().end() && next.stamp == stamp &&
           next.clusterBytes == clusterBytes && next.flags == flags;
  }
};
static_assert(sizeof(StoredExtent) == 32);

class ExtentMap {
 public:
  uint32_t clusters() const { return clusters_; }
  // An extent of one cluster. `cluster` is below clusters().
  StoredExtent at(uint32_t cluster) const;
  void append(const StoredExtent& extent);
  // Replaces one cluster.
  void set(uint32_t cluster, const StoredExtent& extent);

  // The lowest cluster that is a hole or has room: in an index the one, in a file the other.
  std::optional<uint32_t> firstVacancy() const;
  // In order, and joined where they can be.
  std::vector<StoredExtent> extents() const;

 private:
  void put(uint32_t first, const StoredExtent& extent);

  // By the number of their first cluster.
  std::map<uint32_t, StoredExtent> extents_;
  std::set<uint32_t> vacancies_;
  uint32_t clusters_ = 0;
};

}  // namespace volcano
