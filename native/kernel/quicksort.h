// Quicksort of 64-bit words, vectorised where the processor allows.
#pragma once

#include <cstdint>
#include <span>

#include "os/cpu.h"

namespace volcano {

// Sorts ascending, in place, in O(n log n) for every input and O(log n) stack.
// Requires supports(set).
void quicksort(std::span<uint64_t> words, InstructionSet set);

}  // namespace volcano
