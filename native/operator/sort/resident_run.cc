// A run in memory: sorted words over records that have not moved since they were read.
#include "operator/sort/run.h"
#include "operator/sort/run_index.h"

namespace volcano {
namespace {

class ResidentRun : public Run {
 public:
  ResidentRun(const SortContext& sort, const RunDescriptor::Header& header, uint64_t keyStartMask)
      : memory_(sort.task.buffer.memory()),
        shape_(header.shape),
        index_(memory_, header.blocksOffset, sort.key),
        words_(reinterpret_cast<const uint64_t*>(memory_ + header.wordsOffset)),
        mask_((uint64_t{1} << header.ordinalBits) - 1),
        keyStartMask_(keyStartMask) {}

  uint64_t marks() const override { return shape_.tally.records; }
  uint64_t recordsBefore(uint64_t mark) const override { return mark; }

  Boundary boundaryAt(uint64_t mark) const override {
    return {index_.key(ordinal(mark)), index_.rank(ordinal(mark))};
  }

  int compare(const Boundary& boundary, uint64_t mark) const override {
    return boundary.compare(index_.key(ordinal(mark)), index_.rank(ordinal(mark)));
  }

  Cut cutAt(const Boundary& boundary) const override {
    return {partitionPoint(0, marks(), [&](uint64_t at) { return compare(boundary, at) > 0; })};
  }

  Cut end() const override { return {marks()}; }

  Tally tally(const Cut& from, const Cut& to) const override {
    const uint64_t records = to.records - from.records;
    if (records == marks()) return shape_.tally;
    if (shape_.isUniform()) return {records, records * shape_.longest};
    constexpr uint64_t kAhead = 32;
    uint64_t bytes = 0;
    for (uint64_t at = from.records; at < to.records; ++at) {
      if (at + kAhead < to.records) index_.locate(ordinal(at + kAhead));
      bytes += index_.record(ordinal(at)).length;
    }
    return {records, bytes};
  }

  std::unique_ptr<RunCursor> read(const Cut& from, const Cut& to) const override {
    return std::make_unique<Cursor>(*this, from.records, to.records);
  }

 private:
  class Cursor : public RunCursor {
   public:
    Cursor(const ResidentRun& run, uint64_t from, uint64_t to) : run_(run), next_(from), end_(to) {}

    Batch next() override {
      const size_t count = std::min<uint64_t>(kRecords, end_ - next_);
      for (size_t at = 0; at < count; ++at) {
        if (next_ + kRecords + at < end_) run_.index_.locate(run_.ordinal(next_ + kRecords + at));
        const uint64_t ordinal = run_.ordinal(next_ + at);
        records_[at] = run_.index_.record(ordinal);
        ranks_[at] = run_.index_.rank(ordinal);
        keyStarts_[at] = run_.words_[next_ + at] & run_.keyStartMask_;
      }
      next_ += count;
      return {std::span(records_).first(count), 0, false, std::span(ranks_).first(count),
              std::span(keyStarts_).first(run_.keyStartMask_ != 0 ? count : 0)};
    }

   private:
    const ResidentRun& run_;
    uint64_t next_;
    uint64_t end_;
    std::array<Record, kRecords> records_{};
    std::array<uint64_t, kRecords> ranks_{};
    std::array<uint64_t, kRecords> keyStarts_{};
  };

  uint64_t ordinal(uint64_t at) const { return words_[at] & mask_; }

  const char* memory_;
  RunShape shape_;
  RunIndex index_;
  const uint64_t* words_;
  uint64_t mask_;
  uint64_t keyStartMask_;
};

}  // namespace

std::unique_ptr<Run> openResidentRun(const SortContext& sort, const RunDescriptor& descriptor,
                                     uint64_t keyStartMask) {
  return std::make_unique<ResidentRun>(sort, descriptor.header, keyStartMask);
}

}  // namespace volcano
