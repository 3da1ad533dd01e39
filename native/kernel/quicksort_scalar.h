// A machine word as a vector of one lane: the whole of the portable path, and the tiny inputs of
// the others.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace volcano::sorting {

// Carries no VOLCANO_TARGET, because every path shares it.
struct ScalarLanes {
  using Vector = uint64_t;
  using WindowRows = std::index_sequence<4, 8, 12, 16, 20, 24, 32>;
  static constexpr size_t kCount = 1;

  static Vector load(const uint64_t* from) { return *from; }
  static void store(uint64_t* to, Vector word) { *to = word; }

  static void order(Vector& a, Vector& b) {
    const Vector low = a < b ? a : b;
    b = a < b ? b : a;
    a = low;
  }

  static unsigned above(Vector word, Vector pivot) { return word > pivot ? 1 : 0; }
};

}  // namespace volcano::sorting
