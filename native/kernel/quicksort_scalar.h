// A machine word as a vector of one lane: the whole of the portable path, and the tiny inputs and
// pivot samples of the others.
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
  static constexpr size_t kBlockRows = 4;

  static Vector load(const uint64_t* from) { return *from; }
  static void store(uint64_t* to, Vector word) { *to = word; }

  static void order(Vector& a, Vector& b) {
    const Vector low = a < b ? a : b;
    b = a < b ? b : a;
    a = low;
  }

  static Vector splat(uint64_t pivot) { return pivot; }
  static unsigned above(Vector word, Vector pivot) { return word > pivot ? 1 : 0; }
  static ptrdiff_t countLanes(unsigned mask) { return mask; }
  static Vector separate(Vector word, unsigned /*mask*/) { return word; }
};

}  // namespace volcano::sorting
