// Runs a plan. The calling process opens the files, hands the job to its workers, does its own
// share, waits for theirs and commits the output.
//
// After a failure a dead worker may hold a lock and anyone may hold pins. The caller must then end
// the workers and discard the segment.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "job/job_files.h"
#include "job/job_state.h"
#include "job/program.h"
#include "job/shared_memory.h"

namespace volcano {

class Job {
 public:
  // One job at a time may use a segment. `text` is the job as workers are sent it.
  Job(std::shared_ptr<SharedMemory> memory, Value job, std::string text);

  // Blocks. `channels` lead to the workers, in the order of their indexes. The outcome has the
  // job's `results`, or the first `error` of any process, or neither if it was cancelled.
  // A job on a cluster needs the `network`.
  Value coordinate(const std::vector<int>& channels, Network* network = nullptr);
  // A worker's share. Blocks, and leaves its errors to the coordinator.
  // The fragment that calls functions, if it has one, runs on this thread.
  void work(uint32_t process, std::vector<File> files, FunctionHost* host);

  // For any thread, until `retire`.
  const JobState& state() const { return state_; }
  // After success: readies the segment for the next job.
  void retire();

 private:
  // As a process's first thread, which accounts for the process's time.
  void runProcess(uint32_t process, const std::function<void()>& body) const;
  Value::Fields lead(const std::vector<int>& channels, Network* network);
  // Returns when this process's threads have ended, or throws if the job has failed.
  void runFragments(const Program& program, uint32_t process);
  void dispatch(const std::vector<int>& channels, const JobFiles& files) const;

  std::shared_ptr<SharedMemory> memory_;
  Value job_;
  std::string text_;
  Layout layout_;
  JobState state_;
  // Null on one machine.
  std::unique_ptr<JobRanks> ranks_;
  std::vector<std::string> deviceNames_;
};

}  // namespace volcano
