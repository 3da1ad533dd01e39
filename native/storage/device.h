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
  // Writes clusters that lie one after another, and seals them if the device has a stamp.
  void write(uint64_t position, std::span<const std::span<char>> clusters);
  void write(uint64_t position, std::span<char> cluster) {
    write(position, std::span(&cluster, 1));
  }
  void writeUnsealed(uint64_t position, std::span<const char> bytes);

  // On a formatted device, that of the transaction under way; otherwise 0.
  uint64_t stamp() const { return stamp_; }
  void setStamp(uint64_t stamp) { stamp_ = stamp; }

 private:
  template <typename Transfer>
  auto transfer(uint64_t position, size_t bytes, Transfer run);

  uint32_t id_;
  uint64_t stamp_ = 0;
  File file_;
  File direct_;
  std::atomic<bool> directWorks_;
};

}  // namespace volcano
