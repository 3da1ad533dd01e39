// A scan of files on formatted devices. Daemons read several clusters at a time and verify them,
// and the records stay where they were read.
#pragma once

#include <array>
#include <atomic>
#include <deque>
#include <vector>

#include "operator/iterator.h"
#include "storage/volume/cluster_store.h"

namespace volcano {

// One file's part on one device.
struct StoredPart {
  std::shared_ptr<Device> device;
  std::string file;
  std::vector<StoredExtent> extents;
};

struct StoredScanPlan {
  // 0 for variable lengths.
  uint32_t recordSize;
  // In the order of their records.
  std::vector<StoredPart> parts;
  Tally tally;
};

class StoredScan : public Iterator {
 public:
  // With a counter for each part, members start on different parts, so that all devices work at
  // once, and claim pieces from there on. Without counters each reads one contiguous share.
  StoredScan(const Context& context, const StoredScanPlan& plan,
             std::span<std::atomic<uint64_t>> claimed);

  void open() override {}
  Batch next() override;
  void close() override;
  std::optional<Tally> tally() const override;

 private:
  // An extent, cut into pieces of about the job's cluster size.
  struct Stretch {
    uint64_t firstPiece;
    const StoredPart* part;
    StoredExtent extent;
    uint32_t firstCluster;
    uint32_t pieceClusters;
  };

  struct Claim {
    uint64_t number;
    StoredExtent clusters;
    Transfer transfer;
  };

  std::optional<uint64_t> nextNumber();
  bool claim();
  bool nextCluster();

  const Context& context_;
  const StoredScanPlan& plan_;
  std::span<std::atomic<uint64_t>> claimed_;
  std::vector<Stretch> stretches_;
  // The first piece of each part, and then the number of pieces.
  std::vector<uint64_t> firstPieces_{0};
  uint64_t mostBatches_ = 1;
  size_t part_ = 0;
  uint64_t nextOwn_ = 0;
  std::deque<Claim> claims_;

  Pin piece_;
  StoredExtent clustersLeft_{};
  RecordCluster cluster_;
  uint64_t clusterOffset_ = 0;
  uint32_t slot_ = 0;
  uint32_t slots_ = 0;
  uint64_t sequence_ = 0;
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
