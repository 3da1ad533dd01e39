#include "operator/scan/mapped_inputs.h"

#include <algorithm>

#include "os/inspect.h"

namespace volcano {
namespace {

// Aligned, so that the cache's huge pages are mapped whole. Readers of keys may look a little
// beyond both ends of a record.
uint64_t roomFor(const Input& input) {
  return roundUp(input.end + kPageBytes, kHugePageBytes);
}

uint64_t roomFor(const ScanPlan& plan) {
  uint64_t bytes = kHugePageBytes;
  for (const Input& input : plan.inputs) bytes += roomFor(input);
  return bytes;
}

}  // namespace

std::shared_ptr<const MappedInputs> MappedInputs::make(
    Heap& heap, Shared& shared, const std::shared_ptr<const ScanPlan>& plan) {
  if (std::exchange(shared.isDecided, true)) {
    return shared.offset == 0 ? nullptr : std::make_shared<MappedInputs>(heap, shared.offset, plan);
  }
  const std::optional<uint64_t> offset = heap.withhold(roomFor(*plan));
  if (!offset) return nullptr;
  try {
    auto mapped = std::make_shared<MappedInputs>(heap, *offset, plan);
    shared.offset = *offset;
    return mapped;
  } catch (const Error&) {
    // If the fault is not the mapping's alone, reading will meet it again.
    return nullptr;
  }
}

MappedInputs::MappedInputs(Heap& heap, uint64_t offset, std::shared_ptr<const ScanPlan> plan)
    : plan_(std::move(plan)),
      start_(heap.memory() + offset),
      view_({heap.memory() + offset, roomFor(*plan_)}) {
  uint64_t next = kHugePageBytes;
  for (const Input& input : plan_->inputs) {
    offsets_.push_back(std::exchange(next, next + roomFor(input)));
    files_.push_back(input.open(O_RDONLY));
    if (input.end > 0) view_.map(files_.back(), input.end, offsets_.back());
  }
}

std::string_view MappedInputs::read(const Input& input, Range range) const {
  const size_t index = &input - plan_->inputs.data();
  if (versionOf(files_[index]) != input.version) throw input.changed(range.start);
  blockingOn(Wait::kRead, [&] { view_.prepare(offsets_[index] + range.start, range.bytes); });
  return {start_ + offsets_[index] + range.start, range.bytes};
}

void MappedInputs::prepareAll() const {
  constexpr uint64_t kStepBytes = 64 << 20;
  for (const Input& input : plan_->inputs) {
    for (uint64_t at = input.start; at < input.end; at += kStepBytes) {
      throwIfCancelled();
      read(input, {at, std::min(kStepBytes, input.end - at)});
    }
  }
}

void MappedInputs::check() const {
  std::string names;
  for (size_t index = 0; index < files_.size(); ++index) {
    const Input& input = plan_->inputs[index];
    if (versionOf(files_[index]) != input.version) throw input.changed(input.end);
    names += (index > 0 ? " or " : "") + input.name;
  }
  if (!view_.isIntact()) throw systemError(EIO, "read", names);
}

}  // namespace volcano
