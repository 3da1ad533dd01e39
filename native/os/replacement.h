// A new file that takes the place of another whole, or not at all. Until `commit` it has no name,
// so nothing is left if the process dies. Where the file system lacks O_TMPFILE it has a hidden
// name, which only a SIGKILL or a crash can leave behind.
#pragma once

#include <string>

#include "os/file.h"

namespace volcano {

class Replacement {
 public:
  // `path` is absolute and is no symbolic link. The mode and owner of a file there are kept.
  Replacement(std::string path, const std::string& name);
  Replacement(const Replacement&) = delete;
  Replacement& operator=(const Replacement&) = delete;
  ~Replacement();

  const File& file() const { return file_; }
  // If `durable`, the data and the name survive a power cut once this returns.
  void commit(bool durable) { commitAs(path_, durable); }
  // The same, under another name in that folder, for the caller to rename.
  void commitAs(const std::string& target, bool durable);

 private:
  std::string folder() const;
  void create(const std::string& name, mode_t mode);

  std::string path_;
  std::string hiddenPath_;
  bool hiddenPathExists_ = false;
  File file_;
};

}  // namespace volcano
