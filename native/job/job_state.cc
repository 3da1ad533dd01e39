#include "job/job_state.h"

#include <algorithm>
#include <cstring>

namespace volcano {
namespace {

constexpr uint64_t kMaxThreads = 1 << 15;

double seconds(uint64_t nanoseconds) {
  return static_cast<double>(nanoseconds) / 1e9;
}

}  // namespace

JobState::JobState(Layout& layout)
    : shared_(layout.one<Shared>()), threads_(layout.array<ThreadRecord>(kMaxThreads)) {}

void JobState::runThread(ThreadRole role, const std::function<void()>& body) const {
  try {
    const uint32_t index = shared_.threads++;
    if (index >= threads_.size()) throw invalidPlan("it needs too many threads");
    threads_[index].role = role;
    const WaitScope scope(threads_[index].waits, shared_.cancelled);
    body();
  } catch (const Cancelled&) {
    return;
  } catch (...) {
    fail(currentError());
  }
}

void JobState::fail(const Error& error) const {
  if (!isCancelled() && !shared_.errorClaimed.exchange(true)) {
    shared_.errorCode = error.code();
    std::string_view(error.what())
        .copy(shared_.errorMessage.data(), shared_.errorMessage.size() - 1);
    shared_.errorWritten = true;
    // Only now, so that whoever sees the cancellation also sees its cause.
    cancel();
  }
}

std::optional<Error> JobState::failure() const {
  if (!shared_.errorWritten) return std::nullopt;
  return Error(shared_.errorCode, shared_.errorMessage.data());
}

Value JobState::describeProgress() const {
  const Progress& progress = shared_.progress;
  return Value::Fields{{"readBytes", progress.readBytes.load()},
                       {"writtenBytes", progress.writtenBytes.load()},
                       {"spilledBytes", progress.spilledBytes.load()},
                       {"spilledRuns", progress.spilledRuns.load()},
                       {"intermediateMerges", progress.intermediateMerges.load()}};
}

Value JobState::describeWaits(ThreadRole role) const {
  Value::List rows;
  for (size_t wait = 0; wait < kWaitNames.size(); ++wait) {
    WaitCounts sum{};
    for (const ThreadRecord& thread : usedThreads()) {
      if (thread.role != role) continue;
      const WaitCounts& counts = thread.waits[wait];
      sum.acquisitions += counts.acquisitions;
      sum.contended += counts.contended;
      sum.restarts += counts.restarts;
      sum.waitNanoseconds += counts.waitNanoseconds;
      sum.holdNanoseconds += counts.holdNanoseconds;
    }
    rows.emplace_back(Value::Fields{{"name", kWaitNames[wait].name},
                                    {"acquisitions", sum.acquisitions},
                                    {"contended", sum.contended},
                                    {"restarts", sum.restarts},
                                    {"waitSeconds", seconds(sum.waitNanoseconds)},
                                    {"holdSeconds", seconds(sum.holdNanoseconds)}});
  }
  return rows;
}

void JobState::reset() const {
  std::ranges::fill(std::as_writable_bytes(usedThreads()), std::byte{0});
  std::ranges::fill(std::as_writable_bytes(std::span(&shared_, 1)), std::byte{0});
}

std::span<JobState::ThreadRecord> JobState::usedThreads() const {
  return threads_.first(std::min<size_t>(shared_.threads, threads_.size()));
}

}  // namespace volcano
