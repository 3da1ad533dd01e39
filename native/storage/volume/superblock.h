// The two superblocks at the start of a formatted device. docs/device-format.md specifies them.
//
// A commit writes and syncs the first, and then the second. So one is always whole, and since they
// are equal between commits, the loss of either loses no commit.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "storage/buffer_manager.h"

namespace volcano {

inline constexpr std::string_view kMagic{"VOLCANO\x1a", 8};
inline constexpr uint32_t kFormatVersion = 1;
// Where clusters may begin.
inline constexpr uint64_t kSuperblockBytes = 2 * kPageBytes;

struct Superblock {
  std::array<char, 8> magic;
  uint32_t version;
  // CRC-32 of the page, with this field as zero.
  uint32_t checksum;
  uint64_t deviceBytes;
  // Counts the commits.
  uint64_t generation;
  // Of the last commit, and so of the table of contents.
  uint64_t stamp;
  // The table's first cluster.
  Range contents;
};
static_assert(sizeof(Superblock) == 56);

struct Superblocks {
  Superblock newest;
  // The other copy is older or damaged, so a writer must replace it first.
  bool differ;
  // The first copy lacks even the magic number: something else may have taken over the device.
  bool overwritten;
  std::vector<std::string> damage;
};

// Throws unless one of them is valid, and of a version that this release knows.
Superblocks readSuperblocks(BufferManager& buffer, Device& device);
// The caller has synced everything that it refers to. Returns when both copies are durable.
void writeSuperblocks(BufferManager& buffer, Device& device, Superblock superblock);
// Makes the copies equal, without touching the one that is newest.
void repairSuperblocks(BufferManager& buffer, Device& device);

}  // namespace volcano
