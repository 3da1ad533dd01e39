// A block device, or an ordinary file that stands in for one, opened for reading or for writing.
//
// One writer and any number of readers may have it open, in any processes. The locks belong to the
// open file, so they last until the last process that was passed its descriptor has ended.
#pragma once

#include <cstdint>
#include <string>

#include "os/file.h"

namespace volcano {

enum class OpenMode { kRead, kWrite, kCreate };

struct Geometry {
  uint64_t bytes;
  uint32_t sectorBytes;
  bool isBlockDevice;
};

// Refuses a second writer, and a writer of a block device that is mounted or otherwise in use.
File openRawDevice(const std::string& path, const std::string& name, OpenMode mode);
Geometry geometryOf(const File& device);
// Whether anyone has it open for reading.
bool hasReaders(const File& device);
// Gives an ordinary file this size, and the disk space for it.
void resizeFile(const File& file, uint64_t bytes);

}  // namespace volcano
