// What all the processes of a job share besides its operators' state: its first error, its
// progress, and the counts of every thread's waits.
#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <optional>

#include "job/value.h"
#include "operator/iterator.h"
#include "storage/layout.h"
#include "sync/signal.h"

namespace volcano {

enum class ThreadRole : uint32_t { kCoordinator, kOperators, kDaemon };

class JobState {
 public:
  explicit JobState(Layout& layout);

  Progress& progress() const { return shared_.progress; }
  // Each worker arrives when it has let go of the job's files and pins.
  Barrier& workersDone() const { return shared_.workersDone; }

  // Runs the body of a thread, with its waits counted. What it throws fails the job.
  void runThread(ThreadRole role, const std::function<void()>& body) const;
  // The first error stands. Every wait of the job then throws Cancelled.
  void fail(const Error& error) const;
  void cancel() const { shared_.cancelled = 1; }
  bool isCancelled() const { return shared_.cancelled != 0; }
  // Nothing if the job was cancelled from outside.
  std::optional<Error> failure() const;

  Value describeProgress() const;
  // A row for each kind of wait, summed over the threads in this role.
  Value describeWaits(ThreadRole role) const;
  // Restores the zeros. No process may be running the job.
  void reset() const;

 private:
  struct Shared {
    std::atomic<uint32_t> cancelled;
    std::atomic<bool> errorClaimed;
    std::atomic<bool> errorWritten;
    std::atomic<uint32_t> threads;
    Barrier workersDone;
    alignas(64) Progress progress;
    ErrorCode errorCode;
    std::array<char, 8000> errorMessage;
  };

  struct alignas(64) ThreadRecord {
    ThreadRole role;
    WaitTable waits;
  };

  std::span<ThreadRecord> usedThreads() const;

  Shared& shared_;
  std::span<ThreadRecord> threads_;
};

}  // namespace volcano
