// What the planner needs to know about an open file.
#pragma once

#include <unistd.h>

#include <cstdint>
#include <string>

#include "os/file.h"

namespace volcano {

struct FileFacts {
  // Has a true size, and can be read or written at any position.
  bool seekable = false;
  uint64_t bytes = 0;
  // At least half of it is known to be missing from the kernel's cache.
  bool cold = false;
};

FileFacts inspect(const File& file);

// The kernel caches by its own page size, and no page may be written both through and past it.
inline uint64_t cachePageBytes() {
  return static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
}

// Differs once the file has been replaced, resized or written.
std::string versionOf(const File& file);

// Whether writes may go to chosen positions: false for pipes, terminals and appending descriptors.
bool acceptsPositionedWrites(const File& file);

}  // namespace volcano
