#include "exchange/run_ranges.h"

#include <algorithm>
#include <random>

#include "operator/merge.h"
#include "operator/unique.h"

namespace volcano {
namespace {

// The lowest mark of any run that has about `target` records before it in all the runs together;
// nothing if there is none. This is quickselect over the marks, which are never gathered.
std::optional<Boundary> selectSplitter(std::span<const std::shared_ptr<const Run>> runs,
                                       uint64_t target) {
  std::vector<uint64_t> low(runs.size());
  std::vector<uint64_t> high(runs.size());
  std::vector<uint64_t> below(runs.size());
  for (size_t run = 0; run < runs.size(); ++run) high[run] = runs[run]->marks();
  // The answer does not depend on the pivots, only the time does.
  std::mt19937_64 random(target);
  std::optional<Boundary> best;
  for (;;) {
    uint64_t candidates = 0;
    for (size_t run = 0; run < runs.size(); ++run) candidates += high[run] - low[run];
    if (candidates == 0) return best;
    uint64_t pick = random() % candidates;
    size_t home = 0;
    for (; pick >= high[home] - low[home]; ++home) pick -= high[home] - low[home];
    below[home] = low[home] + pick;
    Boundary pivot = runs[home]->boundaryAt(below[home]);

    uint64_t records = runs[home]->recordsBefore(below[home]);
    for (size_t run = 0; run < runs.size(); ++run) {
      if (run == home) continue;
      below[run] = partitionPoint(low[run], high[run], [&](uint64_t mark) {
        const int order = runs[run]->compare(pivot, mark);
        return order > 0 || (order == 0 && run < home);
      });
      if (below[run] == 0) continue;
      // The pivot falls somewhere between two marks.
      const Run& other = *runs[run];
      records += (other.recordsBefore(below[run] - 1) + other.recordsBefore(below[run]) + 1) / 2;
    }
    if (records < target) {
      low = below;
      ++low[home];
    } else {
      high = below;
      best = std::move(pivot);
    }
  }
}

}  // namespace

size_t RunRanges::open() {
  input_->open();
  const RunSet set = receiveRuns(sort_, *input_);
  const auto& runs = set.runs;
  const std::vector<Cut> from = cutsBefore(set, isShared_ ? sort_.task.member : 0);
  const std::vector<Cut> to =
      cutsBefore(set, isShared_ ? sort_.task.member + 1 : sort_.task.members);
  const auto readRanges = [&] {
    auto ranges = std::make_unique<RunStreams>();
    for (size_t run = 0; run < runs.size(); ++run) {
      require(from[run].records <= to[run].records, "splitters rise");
      ranges->add(runs[run], from[run], to[run]);
    }
    return ranges;
  };
  if (!isUnique_) {
    ranges_ = readRanges();
    tally_ = ranges_->tally();
    return ranges_->open();
  }

  const auto openUnique = [&] {
    unique_ = std::make_unique<Unique>(
        sort_.task, sort_.key, std::make_unique<Merge>(sort_.task, sort_.key, readRanges()));
    unique_->open();
  };
  // Members can write side by side only if they know their sizes, which takes a merge of its own.
  openUnique();
  Tally tally;
  for (Batch batch = unique_->next(); !batch.empty(); batch = unique_->next()) {
    for (const Record& record : batch.records) tally += {1, record.length};
  }
  tally_ = tally;
  unique_->close();
  openUnique();
  return 1;
}

void RunRanges::close() {
  if (ranges_) ranges_->close();
  if (unique_) unique_->close();
  input_->close();
}

RunSet receiveRuns(const SortContext& sort, Iterator& input) {
  std::vector<RunDescriptor> descriptors;
  for (Batch batch = input.next(); !batch.empty(); batch = input.next()) {
    for (const Record& record : batch.records) {
      const char* const bytes = sort.task.buffer.memory() + record.offset;
      descriptors.push_back(RunDescriptor::decode({bytes, record.length}));
    }
  }
  // They arrive in another order at each member, and all must break ties between marks alike.
  std::ranges::sort(descriptors, {},
                    [](const RunDescriptor& run) { return run.header.shape.lowestRank; });
  RunSet set;
  uint64_t keyStartMask = ~uint64_t{0};
  for (const RunDescriptor& run : descriptors) {
    set.keepsKeysTogether |= run.header.keepsKeysTogether;
    keyStartMask &= run.header.wordsStartKeys ? ~uint64_t{0} << run.header.ordinalBits : 0;
  }
  for (RunDescriptor& descriptor : descriptors) {
    set.runs.push_back(descriptor.extents.empty() ? openResidentRun(sort, descriptor, keyStartMask)
                                                  : openSpilledRun(sort, std::move(descriptor)));
  }
  return set;
}

std::vector<Cut> RunRanges::cutsBefore(const RunSet& set, uint32_t index) const {
  const auto& runs = set.runs;
  std::vector<Cut> cuts(runs.size());
  if (index == 0) return cuts;
  uint64_t records = 0;
  for (const auto& run : runs) records += run->end().records;
  std::optional<Boundary> splitter =
      index < sort_.task.members ? selectSplitter(runs, sort_.task.shareStart(records, index))
                                 : std::nullopt;
  if (splitter && (set.keepsKeysTogether || isUnique_)) splitter->rank = 0;
  for (size_t run = 0; run < runs.size(); ++run) {
    cuts[run] = splitter ? runs[run]->cutAt(*splitter) : runs[run]->end();
  }
  return cuts;
}

}  // namespace volcano
