#include "operator/sort_runs.h"

#include <algorithm>
#include <thread>

#include "operator/merge.h"
#include "operator/sort/run_writer.h"

namespace volcano {
namespace {

// A cursor's two clusters.
uint64_t cursorBytes(const RunDescriptor& run) {
  return 2 * std::ranges::max(run.extents, {}, &Extent::clusterBytes).clusterBytes;
}

}  // namespace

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

void SortRuns::spillWorkspace() {
  grant_.returnBy([&] {
    const RunDescriptor sorted = workspace_.sort();
    stagger();
    const std::unique_ptr<Run> run = openResidentRun(sort_, sorted);
    const std::unique_ptr<RunCursor> cursor = run->read({}, run->end());
    RunWriter writer(sort_, sorted.header.shape, plan_.spillClusterBytes);
    for (Batch batch = cursor->next(); !batch.empty(); batch = cursor->next()) writer.append(batch);
    workspace_.clear();
    runs_.push_back(writer.finish());
  });
}

void SortRuns::prepareLastMerge() {
  const size_t mostRuns = std::max(plan_.fanIn / sort_.task.members, 1U);
  if (!workspace_.empty()) {
    // The last run stays in memory if it leaves room to merge the others.
    if (runs_.empty() ||
        (runs_.size() < mostRuns && grant_.request(workspace_.bytes() + lastMergeBytes()))) {
      runs_.push_back(workspace_.sort());
      return;
    }
    spillWorkspace();
  }
  while (runs_.size() > 1) {
    const size_t affordable = grant_.shareBytes() / divideUp(lastMergeBytes(), runs_.size());
    const size_t allowed = std::clamp<size_t>(affordable, 1, mostRuns);
    if (runs_.size() <= allowed) break;
    // The first merge takes the remainder, so that the later, longer ones have the full fan-in.
    mergeShortest((runs_.size() - allowed - 1) % (plan_.fanIn - 1) + 2);
  }
}

uint64_t SortRuns::lastMergeBytes() const {
  uint64_t bytes = 0;
  for (const RunDescriptor& run : runs_) bytes += cursorBytes(run);
  return bytes * plan_.mergers;
}

void SortRuns::mergeShortest(size_t count) {
  std::ranges::sort(runs_, std::greater(),
                    [](const RunDescriptor& run) { return run.header.shape.tally.bytes; });
  auto streams = std::make_unique<RunStreams>();
  std::vector<Extent> extents;
  RunShape shape;
  for (uint64_t taken = 0, bytes = 0; taken < count; ++taken, runs_.pop_back()) {
    bytes += cursorBytes(runs_.back());
    if (taken >= 2 && bytes > grant_.shareBytes()) break;
    shape.add(runs_.back().header.shape);
    extents.insert(extents.end(), runs_.back().extents.begin(), runs_.back().extents.end());
    std::unique_ptr<Run> run = openSpilledRun(sort_, std::move(runs_.back()));
    const Cut end = run->end();
    streams->add(std::move(run), {}, end);
  }

  Merge merge(sort_.task, plan_.key, std::move(streams));
  RunWriter writer(sort_, shape, plan_.spillClusterBytes);
  merge.open();
  for (Batch batch = merge.next(); !batch.empty(); batch = merge.next()) writer.append(batch);
  merge.close();
  runs_.push_back(writer.finish());
  for (const Extent& extent : extents) {
    sort_.spill.give(extent.place, extent.clusters * extent.clusterBytes);
  }
  ++sort_.task.progress.intermediateMerges;
}

Batch SortRuns::next() {
  delivered_.release();
  if (runs_.empty()) return {};
  const uint64_t bytes = runs_.back().encodedBytes();
  delivered_ = sort_.task.buffer.fixVirtual(bytes);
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
