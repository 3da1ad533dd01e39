// Memory shared by the engine's processes: a sparse memfd, mapped at a different address in each.
// A page costs nothing until it is touched, and starts as zeros.
#pragma once

#include <cstdint>
#include <span>

#include "os/file.h"

namespace volcano {

class Segment {
 public:
  // Where a memfd of this size is refused (`ulimit -f`), the memory is private to this process.
  explicit Segment(uint64_t bytes);
  // Maps a segment that another process made.
  explicit Segment(File file);
  Segment(const Segment&) = delete;
  Segment& operator=(const Segment&) = delete;
  ~Segment();

  // Aligned to a huge page.
  std::span<char> memory() const { return {base_, bytes_}; }
  // Closed if the segment is private.
  const File& file() const { return file_; }

  // Backs the aligned huge page at `offset` with memory, far more cheaply than by faults. Keeps its
  // contents, and falls back to small pages.
  void populate(uint64_t offset, bool huge) const;
  // Returns aligned huge pages to the system, and says whether they are zeros again.
  bool release(uint64_t offset, uint64_t bytes) const;

 private:
  void map();

  File file_;
  uint64_t bytes_;
  void* mapping_ = nullptr;
  char* base_ = nullptr;
};

}  // namespace volcano
