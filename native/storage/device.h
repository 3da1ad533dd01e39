// A file as the buffer manager sees it: clusters read and written by position.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include "os/file.h"

namespace volcano {

enum class Access { kRead, kWrite, kReadWrite };

class Device {
 public:
  // `id` is the same in every process, and not 0. If `direct`, aligned transfers pass the kernel's
  // cache for as long as the file system lets them; all others are buffered.
  Device(uint32_t id, File file, Access access, bool direct);

  uint32_t id() const { return id_; }
  const File& file() const { return file_; }

  // Reads fewer bytes than asked only at the end of the file.
  size_t read(uint64_t position, std::span<char> bytes);
  void write(uint64_t position, std::span<const char> bytes);

 private:
  template <typename Transfer>
  auto transfer(uint64_t position, size_t bytes, Transfer run);

  uint32_t id_;
  File file_;
  File direct_;
  std::atomic<bool> directWorks_;
};

}  // namespace volcano
