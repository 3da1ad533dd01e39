#include "operator/sort_runs.h"

#include <algorithm>
#include <thread>

#include "operator/merge.h"
#include "operator/sort/run_writer.h"

namespace volcano {

SortRuns::SortRuns(const Context& context, const SortRunsPlan& plan, MemoryGrant::Shared& grant,
                   SpillSpace& spill, std::unique_ptr<Iterator> input)
    : plan_(plan),
      sort_{context, spill, plan.key},
      grant_(grant, plan.memoryBytes, context.members),
      input_(std::move(input)),
      workspace_(sort_) {}

void SortRuns::open() {
  input_->open();
  try {
    collect();
    input_->close();
    prepareLastMerge();
  } catch (const Error& error) {
    throw sort_.spill.explain(error);
  }
}

void SortRuns::collect() {
  // Descriptors lie outside the budget, so their total is kept small whatever the input's size.
  constexpr uint64_t kDescriptorLimit = 4 << 20;
  const auto descriptorBytes = [&] {
    uint64_t bytes = 0;
    for (const RunDescriptor& run : runs_) bytes += run.encodedBytes();
    return bytes;
  };
  // An empty workspace takes any batch: a record may be larger than the budget.
  const auto mayHold = [&](uint64_t bytes) { return grant_.request(bytes) || workspace_.empty(); };

  for (Batch batch = input_->next(); !batch.empty(); batch = input_->next()) {
    while (!workspace_.add(batch, mayHold)) {
      spillWorkspace();
      if (runs_.size() > 2 * size_t{plan_.fanIn} && descriptorBytes() > kDescriptorLimit) {
        mergeShortest(plan_.fanIn);
      }
    }
    // Such a record goes before the input can bring another.
    if (workspace_.bytes() > plan_.memoryBytes) spillWorkspace();
  }
}

// The members fill their memory at the same pace, and would all go for the same locks at once.
void SortRuns::stagger() const {
  const uint64_t end = nowNanoseconds() + uint64_t{sort_.task.tuning.staggerMilliseconds} *
                                              sort_.task.member * 1'000'000;
  if (sort_.task.tuning.staggerMilliseconds == 0 || sort_.task.member == 0) return;
  pollUntil(Wait::kStagger, [&](int milliseconds) {
    const uint64_t left = end - std::min(end, nowNanoseconds());
    std::this_thread::sleep_for(std::min<std::chrono::nanoseconds>(
        std::chrono::milliseconds(milliseconds), std::chrono::nanoseconds(left)));
    return left == 0;
  });
}

template <typename WhenRead>
void SortRuns::writeRun(std::unique_ptr<Streams> streams, const RunShape& shape,
                        WhenRead whenRead) {
  std::unique_ptr<Iterator> sorted =
      std::make_unique<Merge>(sort_.task, plan_.key, std::move(streams));
  if (plan_.reduce) sorted = plan_.reduce(sort_.task, std::move(sorted));
  RunWriter writer(sort_, plan_.reduce ? shape.loosened() : shape, plan_);
  sorted->open();
  for (Batch batch = sorted->next(); !batch.empty(); batch = sorted->next()) writer.append(batch);
  sorted->close();
  whenRead();
  RunDescriptor run = writer.finish();
  require(plan_.reduce || run.header.shape.tally.records == shape.tally.records,
          "a run gets all its records");
  if (!run.extents.empty()) runs_.push_back(std::move(run));
}

void SortRuns::spillWorkspace() {
  grant_.returnBy([&] {
    const RunDescriptor sorted = workspace_.sort();
    stagger();
    auto streams = std::make_unique<RunStreams>();
    streams->addWhole(openResidentRun(sort_, sorted));
    writeRun(std::move(streams), sorted.header.shape, [&] { workspace_.clear(); });
  });
}

void SortRuns::prepareLastMerge() {
  const size_t mostRuns = std::max(plan_.fanIn / sort_.task.members, 1U);
  if (!workspace_.empty()) {
    // The last run stays in memory if it leaves room to merge the others.
    if (runs_.empty() || (runs_.size() < mostRuns &&
                          grant_.request(workspace_.bytes() + lastMergeMemory().bytes()))) {
      runs_.push_back(workspace_.sort());
      return;
    }
    spillWorkspace();
  }
  while (runs_.size() > 1) {
    const MergeMemory memory = lastMergeMemory();
    if (memory.bytes() > grant_.shareBytes() && memory.enlargedBytes() > grant_.shareBytes() / 2) {
      gatherLongRecords();
      continue;
    }
    const size_t affordable = (grant_.shareBytes() - memory.enlargedBytes()) /
                              divideUp(memory.ordinaryBytes(), runs_.size());
    const size_t allowed = std::clamp<size_t>(affordable, 1, mostRuns);
    if (runs_.size() <= allowed) break;
    // The first merge takes the remainder, so that the later, longer ones have the full fan-in.
    mergeShortest((runs_.size() - allowed - 1) % (plan_.fanIn - 1) + 2);
  }
}

MergeMemory SortRuns::lastMergeMemory() const {
  MergeMemory memory(plan_.mergers);
  for (const RunDescriptor& run : runs_) memory.add(run);
  return memory;
}

void SortRuns::mergeShortest(size_t count) {
  std::ranges::sort(runs_, std::greater(),
                    [](const RunDescriptor& run) { return run.header.shape.tally.bytes; });
  mergeLast(count);
}

// Long records that are in one run are in memory one at a time.
void SortRuns::gatherLongRecords() {
  const auto wide = std::ranges::partition(runs_, MergeMemory::hasOrdinaryClusters);
  std::ranges::sort(wide, std::greater(),
                    [](const RunDescriptor& run) { return run.header.shape.tally.bytes; });
  mergeLast(std::min<size_t>(wide.size(), plan_.fanIn));
}

void SortRuns::mergeLast(size_t count) {
  auto streams = std::make_unique<RunStreams>();
  std::vector<Extent> extents;
  RunShape shape;
  MergeMemory memory(1);
  for (size_t taken = 0; taken < count; ++taken, runs_.pop_back()) {
    memory.add(runs_.back());
    if (taken >= 2 && memory.bytes() > grant_.shareBytes()) break;
    shape.add(runs_.back().header.shape);
    extents.insert(extents.end(), runs_.back().extents.begin(), runs_.back().extents.end());
    streams->addWhole(openSpilledRun(sort_, std::move(runs_.back())));
  }
  writeRun(std::move(streams), shape, [] {});
  for (const Extent& extent : extents) {
    sort_.spill.give(extent.place, extent.clusters * extent.storedBytes());
  }
  ++sort_.task.progress.intermediateMerges;
}

Batch SortRuns::next() {
  delivered_.release();
  if (runs_.empty()) return {};
  const uint64_t bytes = runs_.back().encodedBytes();
  delivered_ = sort_.task.buffer.fixVirtual(bytes);
  runs_.back().header.keepsKeysTogether = plan_.reduce != nullptr;
  runs_.back().encode(delivered_.data());
  runs_.pop_back();
  descriptor_ = makeRecord(delivered_.offset(), delivered_.frame(), bytes);
  return {{&descriptor_, 1}};
}

void SortRuns::close() {
  delivered_.release();
  if (!workspace_.empty()) stagger();
  workspace_.clear();
}

}  // namespace volcano
