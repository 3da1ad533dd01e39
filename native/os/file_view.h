// Files mapped read-only at addresses that the caller owns.
//
// Reading a mapping raises SIGBUS if its file has shrunk, or the disk fails. A handler then turns
// the whole view into zeros and lets the reader go on, so whatever is made of a view must be thrown
// away unless `isIntact` holds afterwards. Other causes of SIGBUS go to the handler before it.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include "os/file.h"

namespace volcano {

class FileView {
 public:
  // The addresses are whole pages. They read as zeros wherever no file is, and afterwards.
  explicit FileView(std::span<char> addresses);
  FileView(const FileView&) = delete;
  FileView& operator=(const FileView&) = delete;
  ~FileView();

  // Puts the file's first `bytes` at this offset of whole pages.
  void map(const File& file, uint64_t bytes, uint64_t offset) const;
  // Spares the reader a fault for every few pages. It reads them.
  void prepare(uint64_t offset, uint64_t bytes) const;
  bool isIntact() const { return !slot_->hasFaulted; }

  // What the handler knows of a view.
  struct Slot {
    std::atomic<bool> isTaken;
    std::atomic<char*> start;
    std::atomic<uint64_t> bytes;
    std::atomic<bool> hasFaulted;
  };

 private:
  std::span<char> addresses_;
  Slot* slot_;
};

}  // namespace volcano
