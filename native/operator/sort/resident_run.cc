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
        index_(memory_, header.blocksOffset, sort.key, header.ordinalBits),
        words_(reinterpret_cast<const uint64_t*>(memory_ + header.wordsOffset)),
        key_(sort.key),
        isPacked_(!shape_.isUniform()),
        keyStartMask_(keyStartMask) {}

  bool isResident() const override { return true; }
  uint64_t marks() const override { return shape_.tally.records; }
  uint64_t recordsBefore(uint64_t mark) const override { return mark; }

  Boundary boundaryAt(uint64_t mark) const override {
    return {key_.of(memory_, record(mark)), index_.rank(ordinal(mark))};
  }

  int compare(const Boundary& boundary, uint64_t mark) const override {
    return boundary.compare(key_.of(memory_, record(mark)), index_.rank(ordinal(mark)));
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
      if (at + kAhead < to.records) locate(at + kAhead);
      bytes += record(at).length;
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
        if (next_ + kRecords + at < end_) run_.locate(next_ + kRecords + at);
        records_[at] = run_.record(next_ + at);
        ranks_[at] = run_.index_.rank(run_.ordinal(next_ + at));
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

  // Of a packed word, only the block is right.
  uint64_t ordinal(uint64_t at) const { return index_.ordinalOf(words_[at]); }
  bool isPacked(uint64_t at) const { return isPacked_ && RunIndex::isPacked(words_[at]); }

  Record record(uint64_t at) const {
    return isPacked(at) ? index_.unpack(words_[at]) : index_.record(ordinal(at));
  }

  void locate(uint64_t at) const {
    if (isPacked(at)) return index_.locateBlock(ordinal(at));
    index_.locate(ordinal(at));
  }

  const char* memory_;
  RunShape shape_;
  RunIndex index_;
  const uint64_t* words_;
  KeyLayout key_;
  bool isPacked_;
  uint64_t keyStartMask_;
};

}  // namespace

std::unique_ptr<Run> openResidentRun(const SortContext& sort, const RunDescriptor& descriptor,
                                     uint64_t keyStartMask) {
  return std::make_unique<ResidentRun>(sort, descriptor.header, keyStartMask);
}

}  // namespace volcano
