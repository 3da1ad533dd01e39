#include "operator/scan/stored_scan.h"

#include <algorithm>

namespace volcano {

StoredScan::StoredScan(const Context& context, const StoredScanPlan& plan,
                       std::span<std::atomic<uint64_t>> claimed)
    : context_(context), plan_(plan), claimed_(claimed) {
  uint64_t pieces = 0;
  for (const StoredPart& part : plan.parts) {
    uint32_t cluster = 0;
    for (const StoredExtent& extent : part.extents) {
      const uint32_t pieceClusters =
          std::max<uint64_t>(context.tuning.clusterBytes / extent.clusterBytes, 1);
      stretches_.push_back({pieces, &part, extent, cluster, pieceClusters});
      pieces += divideUp(extent.clusters, pieceClusters);
      cluster += extent.clusters;
      const uint64_t slots = extent.clusterBytes / (plan.recordSize ? plan.recordSize : 4);
      mostBatches_ = std::max(mostBatches_, pieceClusters * divideUp(slots, kBatchRecords));
    }
    firstPieces_.push_back(pieces);
  }
  nextOwn_ = context.shareStart(pieces, context.member);
  if (context.member == 0) return;
  const uint64_t middle = (nextOwn_ + context.shareStart(pieces, context.member + 1)) / 2;
  part_ = std::ranges::upper_bound(firstPieces_, middle) - firstPieces_.begin() - 1;
}

// A member never returns to an earlier part, for its batches must rise. The first member passes
// through all of them.
std::optional<uint64_t> StoredScan::nextNumber() {
  if (claimed_.empty()) {
    const uint64_t end = context_.shareStart(firstPieces_.back(), context_.member + 1);
    return nextOwn_ < end ? std::optional(nextOwn_++) : std::nullopt;
  }
  for (; part_ < claimed_.size(); ++part_) {
    const uint64_t number = firstPieces_[part_] + claimed_[part_]++;
    if (number < firstPieces_[part_ + 1]) return number;
  }
  return std::nullopt;
}

bool StoredScan::claim() {
  const std::optional<uint64_t> number = nextNumber();
  if (!number) return false;
  const Stretch& stretch =
      *std::prev(std::ranges::upper_bound(stretches_, *number, {}, &Stretch::firstPiece));
  const auto first = static_cast<uint32_t>((*number - stretch.firstPiece) * stretch.pieceClusters);
  const StoredExtent clusters =
      stretch.extent.part(first, std::min(stretch.pieceClusters, stretch.extent.clusters - first));

  // A daemon may run this after the scan is gone, so it refers only to the plan.
  const auto verify = [part = stretch.part, clusters, recordSize = plan_.recordSize,
                       number = stretch.firstCluster + first](std::span<char> bytes) {
    for (uint32_t index = 0; index < clusters.clusters; ++index) {
      const std::span cluster = bytes.first(std::min<size_t>(clusters.clusterBytes, bytes.size()));
      if (const char* const flaw =
              flawInCluster(cluster, clusters.part(index, 1), EntryKind::kFile, recordSize)) {
        throw damage(part->device->file().name(),
                     describeCluster(EntryKind::kFile, part->file, number + index), flaw);
      }
      bytes = bytes.subspan(cluster.size());
    }
  };
  claims_.push_back({*number, clusters,
                     context_.daemons.readAhead(stretch.part->device, clusters.position,
                                                clusters.range().bytes, verify)});
  return true;
}

bool StoredScan::nextCluster() {
  if (clustersLeft_.clusters == 0) {
    throwIfCancelled();
    piece_.release();
    while (claims_.size() <= context_.tuning.readAhead && claim()) {
    }
    if (claims_.empty()) return false;
    piece_ = claims_.front().transfer.finish();
    clustersLeft_ = claims_.front().clusters;
    sequence_ = claims_.front().number * mostBatches_;
    clusterOffset_ = 0;
    claims_.pop_front();
  }
  cluster_ = {{piece_.data() + clusterOffset_, clustersLeft_.clusterBytes}, plan_.recordSize};
  clusterOffset_ += clustersLeft_.clusterBytes;
  --clustersLeft_.clusters;
  slot_ = 0;
  slots_ = cluster_.slots();
  return true;
}

Batch StoredScan::next() {
  const char* const memory = context_.buffer.memory();
  size_t count = 0;
  uint64_t bytes = 0;
  while (count == 0) {
    if (slot_ == slots_ && !nextCluster()) return {};
    const RecordCluster cluster = cluster_;
    const bool allAreLive = cluster.header().deleted == 0;
    uint32_t slot = slot_;
    for (; slot < slots_ && count < kBatchRecords; ++slot) {
      if (!allAreLive && !cluster.isLive(slot)) continue;
      const std::string_view record = cluster.at(slot);
      records_[count++] = makeRecord(record.data() - memory, piece_.frame(), record.size());
      bytes += record.size();
    }
    slot_ = slot;
  }
  context_.progress.readBytes += bytes;
  const bool fills =
      cluster_.usedBytes() >= cluster_.size() / 4 * 3 && cluster_.header().deleted <= slots_ / 8;
  return {std::span(records_).first(count), sequence_++, fills};
}

void StoredScan::close() {
  piece_.release();
  claims_.clear();
}

std::optional<Tally> StoredScan::tally() const {
  return context_.members == 1 ? std::optional(plan_.tally) : std::nullopt;
}

}  // namespace volcano
