#include "operator/sort/run_writer.h"

#include "record/gather.h"

namespace volcano {
namespace {

// More extents place splitters more finely, and make the run's descriptor larger.
constexpr uint64_t kExtentsPerRun = 256;

uint64_t clusterOverhead(const RunFormat& format) {
  return sizeof(RunClusterHeader) + format.maxOverhead();
}

uint64_t storedBytes(const Record& record) {
  return uint64_t{record.keyLength} + record.length;
}

// Large records would leave much of a cluster of the usual size empty.
uint64_t fitCluster(uint64_t clusterBytes, const RunFormat& format) {
  const uint64_t recordBytes = std::max<uint64_t>(format.typicalBytes(), 1);
  const uint64_t records =
      std::max<uint64_t>((clusterBytes - clusterOverhead(format)) / recordBytes, 1);
  return roundUp(clusterOverhead(format) + records * recordBytes);
}

}  // namespace

RunWriter::RunWriter(const SortContext& sort, const RunShape& shape, const SortRunsPlan& plan)
    : sort_(sort),
      format_(shape, sort),
      clusterBytes_(shape.isUniform() ? fitCluster(plan.spillClusterBytes, format_)
                                      : plan.spillClusterBytes),
      clustersPerExtent_(
          shape.tally.records * format_.typicalBytes() / (kExtentsPerRun * clusterBytes_) + 1),
      writes_(sort.task.tuning.writeQueue(clusterBytes_)) {
  run_.header.shape = shape;
  run_.header.ordinaryClusterBytes =
      std::max(2 * plan.spillClusterBytes, std::min(clusterBytes_, plan.memoryBytes / 32));
  run_.compressProgram = plan.compressProgram;
}

void RunWriter::append(const Batch& batch) {
  require(batch.ranks.size() == batch.records.size(), "the records of a run have ranks");
  const char* const memory = sort_.task.buffer.memory();
  // Local copies, which the compiler need not reload after every byte that is stored.
  const RunFormat format = format_;
  char* cursor = cursor_;
  gather(memory, batch.records, [&](size_t at) {
    const Record record = batch.records[at];
    if (storedBytes(record) + format.maxOverhead() > static_cast<uint64_t>(limit_ - cursor)) {
      endCluster(cursor);
      beginCluster(record, batch.ranks[at]);
      cursor = cursor_;
    }
    cursor = format.put(cursor, memory, record, batch.ranks[at]);
    written_ += {1, record.length};
    keyBytes_ += record.keyLength;
  });
  cursor_ = cursor;
}

RunDescriptor RunWriter::finish() {
  endCluster(cursor_);
  endExtent();
  writes_.drain();
  run_.header.shape.tally = written_;
  run_.header.shape.keyBytes = keyBytes_;
  ++sort_.task.progress.spilledRuns;
  return std::move(run_);
}

void RunWriter::beginCluster(const Record& record, uint64_t rank) {
  throwIfCancelled();
  header_.seal.kind = ClusterKind::kSpill;
  header_.before = written_;
  const uint64_t bytes =
      std::max(clusterBytes_, roundUp(clusterOverhead(format_) + storedBytes(record)));
  if (spareClusters_ == 0 || bytes != clusterBytes_) {
    endExtent();
    uint64_t clusters = bytes == clusterBytes_ && !compresses() ? clustersPerExtent_ : 1;
    const Key key = sort_.key.of(sort_.task.buffer.memory(), record);
    // A compressed cluster gets its place when its size is known.
    Extent extent{compresses() ? SpillSpace::Place{} : sort_.spill.take(bytes, clusters),
                  bytes,
                  written_.records,
                  0,
                  static_cast<uint32_t>(std::min<size_t>(key.size(), UINT32_MAX)),
                  sort_.key.isWholeRecord() ? format_.baseRank(header_) : rank,
                  {},
                  {}};
    key.copy(extent.keyStart.data(), extent.keyStart.size());
    run_.extents.push_back(extent);
    spareClusters_ = clusters;
  }
  Extent& extent = run_.extents.back();
  --spareClusters_;
  const uint64_t position = extent.place.position + extent.clusters++ * bytes;
  BufferManager& buffer = sort_.task.buffer;
  cluster_ = compresses()
                 ? buffer.fixVirtual(bytes)
                 : buffer.fixUnread(*sort_.spill.device(extent.place.stripe), position, bytes);
  cursor_ = cluster_.data() + sizeof header_;
  limit_ = cluster_.data() + bytes;
}

void RunWriter::endCluster(const char* end) {
  if (!cluster_) return;
  header_.records = written_.records - header_.before.records;
  std::memcpy(cluster_.data(), &header_, sizeof header_);
  const bool isEnlarged =
      cluster_.size() != clusterBytes_ || !run_.header.isOrdinary(run_.extents.back());
  if (compresses()) cluster_ = compressCluster(end);
  const uint64_t bytes = cluster_.size();
  sort_.task.progress.spilledBytes += bytes;
  Recorder::current()->activity().spilledBytes += bytes;
  writes_.makeRoom();
  writes_.add(sort_.task.daemons.writeBehind(sort_.spill.device(run_.extents.back().place.stripe),
                                             std::move(cluster_)));
  // The queue is sized for clusters of the usual size.
  if (isEnlarged) writes_.drain();
}

Pin RunWriter::compressCluster(const char* end) {
  BufferManager& buffer = sort_.task.buffer;
  const Compressed compressed = compress(buffer, run_.compressProgram, {cluster_.data(), end});
  cluster_.release();
  Extent& extent = run_.extents.back();
  extent.compression = compressed.compression;
  uint64_t clusters = 1;
  extent.place = sort_.spill.take(extent.storedBytes(), clusters);
  Pin stored = buffer.fixUnread(*sort_.spill.device(extent.place.stripe), extent.place.position,
                                extent.storedBytes());
  std::memcpy(stored.data(), &header_.seal, sizeof header_.seal);
  std::memcpy(stored.data() + sizeof header_.seal, compressed.cluster.data(),
              extent.compression.compressedBytes);
  return stored;
}

void RunWriter::endExtent() {
  if (spareClusters_ == 0) return;
  const Extent& extent = run_.extents.back();
  sort_.spill.give(
      {extent.place.position + extent.clusters * extent.clusterBytes, extent.place.stripe},
      std::exchange(spareClusters_, 0) * extent.clusterBytes);
}

}  // namespace volcano
