// Spill clusters that pass through a user's program: PROGRAM to compress, PROGRAM -d to restore.
// Runs are read by range, so each cluster is compressed on its own.
#pragma once

#include <span>
#include <string>

#include "storage/buffer_manager.h"

namespace volcano {

// What must come back.
struct Compression {
  uint64_t plainBytes;
  uint64_t compressedBytes;
  uint32_t checksum;
};

struct Compressed {
  Compression compression;
  // Begins with the compressed bytes.
  Pin cluster;
};

Compressed compress(BufferManager& buffer, const std::string& program, std::span<const char> plain);

// Throws unless the program gives back just what it was given. `plain` has room for that.
void decompress(const std::string& program, const Compression& compression, const char* compressed,
                char* plain);

}  // namespace volcano
