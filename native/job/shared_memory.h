// One process's view of an engine's segment: its settings, the state of the job that is running,
// and the buffer.
#pragma once

#include <cstdint>
#include <span>

#include "os/segment.h"
#include "storage/buffer_manager.h"

namespace volcano {

class SharedMemory {
 public:
  struct Options {
    uint64_t budgetBytes;
    uint32_t pools;
    bool hugePages;
  };

  explicit SharedMemory(const Options& options);
  // Joins as the process with this index.
  SharedMemory(File segment, uint32_t process);

  // Closed if no other process can join.
  const File& file() const { return segment_.file(); }
  BufferManager& buffer() { return buffer_; }
  // Zeros whenever a job starts.
  std::span<char> jobArea() const { return jobArea_; }
  void clearJobArea(uint64_t usedBytes) const;

 private:
  SharedMemory(const BufferConfig& config, uint32_t process);

  Segment segment_;
  Layout layout_;
  BufferConfig& config_;
  std::span<char> jobArea_;
  BufferManager buffer_;
};

}  // namespace volcano
