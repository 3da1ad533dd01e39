// Flushes an output while it is being written. A disk with a cache of its own then empties that
// beside the job's work, and not all of it afterwards. Writes may wait for each flush, which the
// writers' queues must bridge.
#pragma once

#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "operator/iterator.h"
#include "os/file.h"

namespace volcano {

class EarlyFlush {
 public:
  // Both must outlive it.
  EarlyFlush(const File& file, const Progress& progress)
      : thread_([this, &file, &progress](const std::stop_token& stop) {
          try {
            run(file, progress, stop);
          } catch (...) {
            failure_ = std::current_exception();
          }
        }) {}

  // The kernel reports a lost write only once, so a later sync would not throw what this does.
  void finish() {
    thread_.request_stop();
    thread_.join();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  static constexpr uint64_t kStepBytes = 32 << 20;
  static constexpr std::chrono::milliseconds kPause{10};

  static void run(const File& file, const Progress& progress, const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any alarm;
    for (uint64_t flushed = 0;;) {
      if (alarm.wait_for(lock, stop, kPause, [&] { return stop.stop_requested(); })) return;
      // The spill would be flushed too, though it will have been freed by the end.
      if (progress.spilledBytes > 0) return;
      if (progress.writtenBytes < flushed + kStepBytes) continue;
      flushed = progress.writtenBytes;
      file.sync();
    }
  }

  std::exception_ptr failure_;
  std::jthread thread_;
};

}  // namespace volcano
