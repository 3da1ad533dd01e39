// An open file descriptor. Calls finish short transfers, retry after signals, and throw an Error
// that carries the file's name.
#pragma once

#include <sys/stat.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>

namespace volcano {

class File {
 public:
  File() = default;
  // Takes ownership of `descriptor`. `name` is for messages.
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  File(File&& other) noexcept { *this = std::move(other); }
  File& operator=(File&& other) noexcept;
  ~File();

  static File open(const std::string& path, int flags, const std::string& name, mode_t mode = 0);
  static File duplicate(int descriptor, const std::string& name);
  // An empty file in `folder` that has no name, and so vanishes with its last descriptor.
  static File createNameless(const std::string& folder, const std::string& name);

  // The same file with flags and an offset of its own; closed if the system refuses.
  File reopen(int flags) const;
  // A path that reaches the file from this process even if it has no name.
  std::string procPath() const;

  bool isOpen() const { return descriptor_ >= 0; }
  int descriptor() const { return descriptor_; }
  // The caller takes over the descriptor.
  int release() { return std::exchange(descriptor_, -1); }
  const std::string& name() const { return name_; }
  struct stat status() const;
  uint64_t seek(int64_t offset, int whence) const;

  // Reads fewer bytes than asked only at the end of the file.
  size_t readAt(uint64_t position, std::span<char> bytes) const;
  void writeAt(uint64_t position, std::span<const char> bytes) const;
  // The pieces one after another, in one call if the system takes them all. At most IOV_MAX.
  void writeAt(uint64_t position, std::span<const std::span<char>> pieces) const;

  // One transfer at the file's offset; nothing if it would block. A read of 0 bytes is the end.
  std::optional<size_t> readSome(std::span<char> bytes) const;
  std::optional<size_t> writeSome(std::span<const char> bytes) const;
  // Whether poll(2) reported `events`, an error or a hang-up in time.
  bool ready(short events, int milliseconds) const;
  // Fewer, larger transfers if it is a pipe.
  void widenPipe() const;

  // Reserves disk space and extends the file over it, where the file system can.
  void reserve(uint64_t position, uint64_t bytes) const;
  void sync() const;

 private:
  int descriptor_ = -1;
  std::string name_;
};

// Makes the name of the file at this absolute path durable.
void syncFolderOf(const std::string& path);

// Text for a file name that no other process will choose.
std::string uniqueSuffix();

}  // namespace volcano
