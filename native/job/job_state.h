// What all the processes of a job share besides its operators' state: its first error, its
// progress, and its recording.
#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <optional>

#include "job/value.h"
#include "operator/iterator.h"
#include "sync/layout.h"
#include "sync/signal.h"

namespace volcano {

class JobState {
 public:
  JobState(Layout& layout, const Value& job);

  const Recording& recording() const { return recording_; }
  Progress& progress() const { return shared_.progress; }
  // Each worker arrives when it has let go of the job's files and pins.
  Barrier& workersDone() const { return shared_.workersDone; }

  // Runs the body of a thread, with its waits recorded. What it throws fails the job.
  void runThread(ThreadRole role, uint32_t process, const std::function<void()>& body) const;
  // The first error stands. Every wait of the job then throws Cancelled.
  void fail(const Error& error) const;
  void cancel() const { recording_.shared.cancelled = 1; }
  bool isCancelled() const { return recording_.shared.cancelled != 0; }
  // Nothing if the job was cancelled from outside.
  std::optional<Error> failure() const;

  Value describeProgress() const;

 private:
  struct Shared {
    std::atomic<bool> errorClaimed;
    std::atomic<bool> errorWritten;
    Barrier workersDone;
    alignas(64) Progress progress;
    ErrorCode errorCode;
    std::array<char, 8000> errorMessage;
  };

  Shared& shared_;
  Recording recording_;
};

}  // namespace volcano
