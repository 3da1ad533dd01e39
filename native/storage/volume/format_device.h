// Turns a block device or an ordinary file into an empty volume.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "storage/buffer_manager.h"

namespace volcano {

inline constexpr uint64_t kSmallestVolumeBytes = 64 << 10;

// Refuses a device that is in use, and unless forced one that is not blank. `bytes` is the size
// that a file is given, or the part of a block device that is used; the default is all of either.
void formatDevice(BufferManager& buffer, const std::string& path, const std::string& name,
                  std::optional<uint64_t> bytes, bool force);

}  // namespace volcano
