// CRC-32, as zlib computes it.
#pragma once

#include <cstdint>
#include <span>

namespace volcano {

uint32_t crc32Of(std::span<const char> bytes);

}  // namespace volcano
