// A program that reads from this process and writes to it through pipes.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "os/file.h"

namespace volcano {

class ChildProcess {
 public:
  // The first word is looked up in PATH. The child dies with the calling thread. `name` is for
  // messages.
  ChildProcess(const std::vector<std::string>& words, const std::string& name);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  // Kills it if it still runs.
  ~ChildProcess();

  // Neither blocks, and writing raises no SIGPIPE.
  File& input() { return input_; }
  const File& output() const { return output_; }
  // Whether one of those that are open became ready in time.
  bool ready(int milliseconds) const;

  // As from waitpid, if it has ended.
  std::optional<int> reap();

 private:
  pid_t pid_ = 0;
  File input_;
  // The child's end of `input_`.
  File unread_;
  File output_;
};

}  // namespace volcano
