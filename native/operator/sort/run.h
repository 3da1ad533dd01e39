// Sorted runs, in memory or spilled.
//
// A run is ordered by key and then by rank: the sequence of the batch that a record arrived in. A
// batch is never divided between runs, so key and rank order any two records of different runs as
// a stable sort must, however the input was claimed and whichever runs were merged first.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "kernel/search.h"
#include "operator/iterator.h"
#include "operator/sort/compression.h"
#include "record/key.h"
#include "storage/seal.h"
#include "storage/spill_space.h"

namespace volcano {

// What all the records of a run have in common, which a spilled run need not repeat for each.
struct RunShape {
  Tally tally;
  uint64_t keyBytes = 0;
  uint32_t shortest = UINT32_MAX;
  uint32_t longest = 0;
  uint32_t shortestKey = UINT32_MAX;
  uint32_t longestKey = 0;
  uint64_t lowestRank = UINT64_MAX;
  uint64_t highestRank = 0;

  bool isUniform() const { return shortest == longest && shortestKey == longestKey; }

  static RunShape of(const Batch& batch);
  void add(const RunShape& other);
  // Allows for records of any lengths.
  RunShape loosened() const;
};

// Equal clusters of a spilled run that lie one after another.
struct Extent {
  SpillSpace::Place place;
  uint64_t clusterBytes;
  uint64_t recordsBefore;
  uint32_t clusters;
  // Of its first record, so that splitters can mostly be chosen without reading the disk.
  uint32_t keyLength;
  uint64_t rank;
  std::array<char, 80> keyStart;
  // In a compressed run, whose extents have one cluster each; otherwise zeros.
  Compression compression;

  // What each cluster takes on the device.
  uint64_t storedBytes() const {
    if (compression.plainBytes == 0) return clusterBytes;
    return roundUp(sizeof(ClusterHeader) + compression.compressedBytes);
  }
};

// All that any process needs to read a run. It travels through an exchange as one record.
struct RunDescriptor {
  struct Header {
    RunShape shape;
    // Of a run in memory: where its RunIndex and sorted words lie.
    uint64_t blocksOffset;
    uint64_t wordsOffset;
    int ordinalBits;
    // Its words begin with enough of their keys to merge it without reading its records.
    bool wordsStartKeys;
    // Records with equal keys must meet in one member of the last merge.
    bool keepsKeysTogether;
    // Of a spilled run: any larger cluster has been enlarged for a long record.
    uint64_t ordinaryClusterBytes;

    bool isOrdinary(const Extent& extent) const {
      return extent.clusterBytes <= ordinaryClusterBytes;
    }
  };

  Header header{};
  // None if it is in memory.
  std::vector<Extent> extents;
  // Empty unless it is compressed.
  std::string compressProgram{};

  uint64_t encodedBytes() const {
    return sizeof header + compressProgram.size() + 1 + extents.size() * sizeof(Extent);
  }
  void encode(char* bytes) const;
  static RunDescriptor decode(std::string_view bytes);
};

// A place in the order of records.
struct Boundary {
  Key key;
  uint64_t rank;
  // Keeps the key in memory.
  Pin pin{};

  int compare(Key otherKey, uint64_t otherRank) const {
    const int order = compareKeys(key, otherKey);
    if (order != 0) return order;
    return static_cast<int>(rank > otherRank) - static_cast<int>(rank < otherRank);
  }
};

// A place between two records of a run.
struct Cut {
  uint64_t records = 0;
  // In a spilled run: the bytes before it, and the cluster that it lies in or ends.
  uint64_t bytes = 0;
  uint32_t extent = 0;
  uint32_t cluster = 0;
};

class RunCursor {
 public:
  // Short batches, for a merge holds one from every run.
  static constexpr size_t kRecords = 256;

  virtual ~RunCursor() = default;
  // With ranks.
  virtual Batch next() = 0;
};

class Run {
 public:
  virtual ~Run() = default;
  // Then a cut is only a number of records.
  virtual bool isResident() const = 0;

  // Marks are the records that are cheap to compare with. The first record is one, and
  // recordsBefore(marks()) is the length of the run.
  virtual uint64_t marks() const = 0;
  virtual uint64_t recordsBefore(uint64_t mark) const = 0;
  virtual Boundary boundaryAt(uint64_t mark) const = 0;
  // As boundary.compare(the mark).
  virtual int compare(const Boundary& boundary, uint64_t mark) const = 0;

  // Before the first record that is not below the boundary.
  virtual Cut cutAt(const Boundary& boundary) const = 0;
  virtual Cut end() const = 0;
  virtual Tally tally(const Cut& from, const Cut& to) const = 0;
  // The run outlives its cursors.
  virtual std::unique_ptr<RunCursor> read(const Cut& from, const Cut& to) const = 0;
};

// What every part of one sort agrees on.
struct SortContext {
  const Context& task;
  SpillSpace& spill;
  KeyLayout key;
};

// Its batches have `keyStarts` of the bits in `keyStartMask`, if there are any.
std::unique_ptr<Run> openResidentRun(const SortContext& sort, const RunDescriptor& descriptor,
                                     uint64_t keyStartMask = 0);
std::unique_ptr<Run> openSpilledRun(const SortContext& sort, RunDescriptor descriptor);

// A part of each of several runs, as the input of a merge.
class RunStreams : public Streams {
 public:
  void add(std::shared_ptr<const Run> run, const Cut& from, const Cut& to);
  void addWhole(const std::shared_ptr<const Run>& run) { add(run, {}, run->end()); }

  size_t open() override { return cursors_.size(); }
  Batch next(size_t stream) override { return cursors_[stream]->next(); }
  void close() override { cursors_.clear(); }
  std::optional<Tally> tally() const override { return tally_; }

 private:
  std::vector<std::shared_ptr<const Run>> runs_;
  std::vector<std::unique_ptr<RunCursor>> cursors_;
  Tally tally_;
};

}  // namespace volcano
