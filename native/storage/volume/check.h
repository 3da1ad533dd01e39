// Verifies everything on a device.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "storage/volume/volume.h"

namespace volcano {

struct CheckReport {
  uint64_t clusters = 0;
  uint64_t problems = 0;
  // The first of them.
  std::vector<std::string> messages;
};

// Both superblocks; that every byte is free or has one owner; every cluster's seal and structure;
// every count; and the order and shape of every tree.
CheckReport checkVolume(Volume& volume);

}  // namespace volcano
