// A run on the spill devices. Its marks are the first records of its extents.
#include "operator/sort/run.h"
#include "operator/sort/run_format.h"

namespace volcano {
namespace {

Verifier verifierFor(const Device& device, uint64_t position) {
  return [&device, position](std::span<char> bytes) { verifySpill(device, position, bytes); };
}

void requireWhole(const Pin& cluster) {
  require(cluster.filled() == cluster.size(), "a spill file holds what was written to it");
}

Pin restore(BufferManager& buffer, Device& device, const Extent& extent,
            const std::string& program) {
  const uint64_t position = extent.place.position;
  const Pin stored =
      buffer.fix(device, position, extent.storedBytes(), verifierFor(device, position));
  requireWhole(stored);
  Pin plain = buffer.fixVirtual(extent.clusterBytes);
  decompress(program, extent.compression, stored.data() + sizeof(ClusterHeader), plain.data());
  return plain;
}

class SpilledRun : public Run {
 public:
  SpilledRun(const SortContext& sort, RunDescriptor descriptor)
      : sort_(sort),
        memory_(sort.task.buffer.memory()),
        header_(descriptor.header),
        tally_(header_.shape.tally),
        format_(descriptor.header.shape, sort),
        extents_(std::move(descriptor.extents)),
        compressProgram_(std::move(descriptor.compressProgram)) {}

  bool isResident() const override { return false; }
  uint64_t marks() const override { return extents_.size(); }

  uint64_t recordsBefore(uint64_t mark) const override {
    return mark < marks() ? extents_[mark].recordsBefore : tally_.records;
  }

  Boundary boundaryAt(uint64_t mark) const override {
    const Extent& extent = extents_[mark];
    if (extent.keyLength > extent.keyStart.size()) return firstOf(extent, 0);
    return {{extent.keyStart.data(), extent.keyLength}, extent.rank};
  }

  int compare(const Boundary& boundary, uint64_t mark) const override {
    const Extent& extent = extents_[mark];
    if (const size_t known = extent.keyStart.size(); extent.keyLength > known) {
      const int order = compareKeys(boundary.key.substr(0, known), {extent.keyStart.data(), known});
      if (order != 0) return order;
    }
    const Boundary other = boundaryAt(mark);
    return boundary.compare(other.key, other.rank);
  }

  Cut cutAt(const Boundary& boundary) const override {
    const uint64_t below =
        partitionPoint(0, marks(), [&](uint64_t mark) { return compare(boundary, mark) > 0; });
    if (below == 0) return {};
    const Extent& extent = extents_[below - 1];
    const uint64_t cluster = partitionPoint(1, extent.clusters,
                                            [&](uint64_t index) {
                                              const Boundary first = firstOf(extent, index);
                                              return boundary.compare(first.key, first.rank) > 0;
                                            }) -
                             1;

    RunClusterReader reader = open(extent, cluster);
    Tally before = reader.header().before;
    while (reader.left() > 0) {
      uint64_t rank = 0;
      const Record record = reader.next(rank);
      if (boundary.compare(sort_.key.of(memory_, record), rank) <= 0) break;
      before += {1, record.length};
    }
    // The merges on both sides of the cut need this cluster.
    reader.pin().release(Hint::kKeep);
    return {before.records, before.bytes, static_cast<uint32_t>(below - 1),
            static_cast<uint32_t>(cluster)};
  }

  Cut end() const override {
    return {tally_.records, tally_.bytes, static_cast<uint32_t>(marks() - 1),
            extents_.back().clusters - 1};
  }

  Tally tally(const Cut& from, const Cut& to) const override {
    return {to.records - from.records, to.bytes - from.bytes};
  }

  std::unique_ptr<RunCursor> read(const Cut& from, const Cut& to) const override {
    return std::make_unique<Cursor>(*this, from, to);
  }

 private:
  // Holds two clusters: the one it reads, and the next on its way from the disk, if ordinary.
  class Cursor : public RunCursor {
   public:
    Cursor(const SpilledRun& run, const Cut& from, const Cut& to) : run_(run), at_(from), to_(to) {
      readAhead();
    }

    Batch next() override {
      while (reader_.left() == 0 && at_.records < to_.records) advance();
      const size_t count = std::min({kRecords, reader_.left(), to_.records - at_.records});
      if (count == 0) reader_ = {};
      for (size_t at = 0; at < count; ++at) records_[at] = reader_.next(ranks_[at]);
      at_.records += count;
      return {std::span(records_).first(count), 0, false, std::span(ranks_).first(count)};
    }

   private:
    void readAhead() {
      const Extent& extent = run_.extents_[at_.extent];
      if (run_.sort_.task.tuning.readAhead == 0 || !run_.header_.isOrdinary(extent)) return;
      ahead_ = run_.readAhead(extent, at_.cluster);
    }

    void advance() {
      reader_ = {};
      reader_ =
          ahead_ ? run_.open(ahead_.finish()) : run_.open(run_.extents_[at_.extent], at_.cluster);
      const bool isLast = at_.extent == to_.extent && at_.cluster == to_.cluster;
      if (!isLast) {
        if (++at_.cluster == run_.extents_[at_.extent].clusters) {
          ++at_.extent;
          at_.cluster = 0;
        }
        readAhead();
      }
      const RunClusterHeader& header = reader_.header();
      require(at_.records - header.before.records <= header.records,
              "the clusters of a run follow one another");
      require(!isLast || header.before.records + header.records >= to_.records,
              "a run holds the records that its descriptor counts");
      for (uint64_t skip = at_.records - header.before.records, rank = 0; skip > 0; --skip) {
        reader_.next(rank);
      }
    }

    const SpilledRun& run_;
    // The next record to deliver, and the cluster that is being read ahead.
    Cut at_;
    Cut to_;
    Transfer ahead_;
    RunClusterReader reader_;
    std::array<Record, kRecords> records_{};
    std::array<uint64_t, kRecords> ranks_{};
  };

  static uint64_t positionOf(const Extent& extent, uint64_t cluster) {
    return extent.place.position + cluster * extent.clusterBytes;
  }

  RunClusterReader open(Pin cluster) const {
    if (compressProgram_.empty()) requireWhole(cluster);
    return {format_, memory_, std::move(cluster)};
  }

  RunClusterReader open(const Extent& extent, uint64_t cluster) const {
    BufferManager& buffer = sort_.task.buffer;
    Device& device = *sort_.spill.device(extent.place.stripe);
    if (!compressProgram_.empty()) return open(restore(buffer, device, extent, compressProgram_));
    const uint64_t position = positionOf(extent, cluster);
    return open(buffer.fix(device, position, extent.clusterBytes, verifierFor(device, position)));
  }

  Transfer readAhead(const Extent& extent, uint64_t cluster) const {
    const std::shared_ptr<Device>& device = sort_.spill.device(extent.place.stripe);
    const uint64_t position = positionOf(extent, cluster);
    IoDaemons& daemons = sort_.task.daemons;
    if (compressProgram_.empty()) {
      return daemons.readAhead(device, position, extent.clusterBytes,
                               verifierFor(*device, position));
    }
    return daemons.submit(Wait::kRead, {},
                          [&buffer = sort_.task.buffer, device, extent, program = compressProgram_](
                              Pin& plain) { plain = restore(buffer, *device, extent, program); });
  }

  Boundary firstOf(const Extent& extent, uint64_t cluster) const {
    RunClusterReader reader = open(extent, cluster);
    uint64_t rank = 0;
    const Key key = sort_.key.of(memory_, reader.next(rank));
    return {key, rank, std::move(reader.pin())};
  }

  SortContext sort_;
  const char* memory_;
  RunDescriptor::Header header_;
  Tally tally_;
  RunFormat format_;
  std::vector<Extent> extents_;
  std::string compressProgram_;
};

}  // namespace

std::unique_ptr<Run> openSpilledRun(const SortContext& sort, RunDescriptor descriptor) {
  return std::make_unique<SpilledRun>(sort, std::move(descriptor));
}

}  // namespace volcano
