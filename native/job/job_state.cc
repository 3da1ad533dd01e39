#include "job/job_state.h"

#include "job/decode.h"

namespace volcano {
namespace {

Recording::Options decodeOptions(const Value& job) {
  const auto kind =
      static_cast<LockKind>(job.at("tuning").choice("lock", {"spin", "spinThenSleep", "queue"}));
  if (!job.has("recording")) return {kind};
  return {kind, true, job.at("recording").integer("traceEvents")};
}

}  // namespace

JobState::JobState(Layout& layout, const Value& job)
    : shared_(layout.one<Shared>()),
      recording_(layout, decodeOptions(job), job.integer("processes", 1, kMaxProcesses)) {}

void JobState::runThread(ThreadRole role, uint32_t process,
                         const std::function<void()>& body) const {
  try {
    const Recorder recorder(recording_, role, process);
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

}  // namespace volcano
