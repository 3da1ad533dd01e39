#include "storage/volume/extent_map.h"

#include "os/error.h"

namespace volcano {

StoredExtent ExtentMap::at(uint32_t cluster) const {
  const auto& [first, extent] = *std::prev(extents_.upper_bound(cluster));
  return extent.part(cluster - first, 1);
}

void ExtentMap::append(const StoredExtent& extent) {
  if (uint64_t{clusters_} + extent.clusters > kMaxClusters) {
    throw Error(ErrorCode::kNoSpace, "a file cannot have more than " +
                                         std::to_string(kMaxClusters) +
                                         " clusters; make them larger");
  }
  if (!extents_.empty() && extents_.rbegin()->second.isContinuedBy(extent)) {
    extents_.rbegin()->second.clusters += extent.clusters;
  } else {
    put(clusters_, extent);
  }
  clusters_ += extent.clusters;
}

void ExtentMap::set(uint32_t cluster, const StoredExtent& extent) {
  const auto holder = std::prev(extents_.upper_bound(cluster));
  const uint32_t before = cluster - holder->first;
  const uint32_t after = holder->second.clusters - before - 1;
  if (after > 0) put(cluster + 1, holder->second.part(before + 1, after));
  holder->second.clusters = before;
  put(cluster, extent);
}

void ExtentMap::put(uint32_t first, const StoredExtent& extent) {
  extents_[first] = extent;
  if (extent.isHole() || (extent.flags & StoredExtent::kHasRoom)) {
    vacancies_.insert(first);
  } else {
    vacancies_.erase(first);
  }
}

std::optional<uint32_t> ExtentMap::firstVacancy() const {
  return vacancies_.empty() ? std::nullopt : std::optional(*vacancies_.begin());
}

std::vector<StoredExtent> ExtentMap::extents() const {
  std::vector<StoredExtent> joined;
  for (const auto& [first, extent] : extents_) {
    if (!joined.empty() && joined.back().isContinuedBy(extent)) {
      joined.back().clusters += extent.clusters;
    } else {
      joined.push_back(extent);
    }
  }
  return joined;
}

}  // namespace volcano
