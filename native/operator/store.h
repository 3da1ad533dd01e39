// Store: writes its input as a new file, into the free space of one or more formatted devices, and
// delivers nothing. The file exists only once the caller has committed the extents that it reports.
//
// The records, in member order, are divided into one contiguous part for each device, so a sorted
// input comes out range-partitioned. If its size is unknown, each device is filled in turn.
#pragma once

#include <vector>

#include "operator/iterator.h"
#include "storage/device_space.h"
#include "storage/volume/extent_map.h"
#include "storage/volume/record_cluster.h"
#include "sync/signal.h"

namespace volcano {

struct StorePlan {
  // 0 for variable lengths.
  uint32_t recordSize;
  uint64_t clusterBytes;
  // For an input without a tally: about its bytes plus its records, or 0.
  uint64_t expectedWeight;
  std::vector<DeviceSpace> parts;
};

// Some of what one member has written.
struct WrittenExtent {
  uint32_t part;
  StoredExtent extent;
  Tally tally;
};

class Store : public Iterator {
 public:
  struct Share {
    uint64_t weight;
    // A pinned virtual cluster of its WrittenExtents, which the job's coordinator takes over.
    uint32_t reportFrame;
    uint64_t reportCount;
  };

  Store(const Context& context, const StorePlan& plan, std::span<Share> shares, Barrier& measured,
        std::unique_ptr<Iterator> input);

  void open() override { input_->open(); }
  Batch next() override;
  void close() override { input_->close(); }

 private:
  void findPlace();
  void enterPart(uint32_t part);
  void beginCluster(uint64_t length);
  void endCluster();
  void report();
  Error explain(const Error& error) const;

  const Context& context_;
  const StorePlan& plan_;
  std::span<Share> shares_;
  Barrier& measured_;
  std::unique_ptr<Iterator> input_;
  // Weights: of all the input, and in it of this member's next record, its end, and its part's end.
  uint64_t total_ = 0;
  uint64_t position_ = 0;
  uint64_t end_ = 0;
  uint64_t partEnd_ = UINT64_MAX;
  uint32_t part_ = 0;
  // Taken from the part's device and not written yet.
  Range space_{};
  Pin pin_;
  RecordCluster cluster_;
  std::vector<WrittenExtent> written_;
  WriteQueue writes_;
};

}  // namespace volcano
