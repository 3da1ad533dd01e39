// Sorts small groups of keys by excerpts: the next 64 bytes of each, padded with zeros and copied
// side by side. Each key then costs one visit to main memory however often it ties, and no loop
// needs to know where it ends.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "kernel/byte_mask.h"
#include "os/cpu.h"

namespace volcano {

class ExcerptSort {
 public:
  static constexpr size_t kBytes = kMaskBytes;
  static constexpr int kIndexBits = 15;
  // Few enough to stay in the cache, and to need no share of the budget: under 3 MB.
  static constexpr size_t kCapacity = size_t{1} << kIndexBits;

  // What is left of a key from some depth on. If it ended before that, the length is negative.
  struct Tail {
    const char* bytes;
    ptrdiff_t length;

    size_t excerptBytes() const { return std::clamp<ptrdiff_t>(length, 0, kBytes); }
  };

  // Places in the order of the excerpts.
  struct Group {
    uint32_t first;
    uint32_t count;
  };

  // Keep it for the next sort: new memory is dear.
  explicit ExcerptSort(InstructionSet set) : set_(set) {}

  InstructionSet instructionSet() const { return set_; }

  // For the caller to fill; at most kCapacity.
  std::span<Tail> prepare(size_t keys);
  // Takes their excerpts. Each key's place is then its index.
  void load();
  // Sorts these places stably. Keys that are equal in their excerpts and go on are left in their
  // order, and added to `unsettled`.
  void sort(Group group, std::vector<Group>& unsettled);
  // The index of the key in this place.
  size_t indexAt(size_t place) const { return words_[place] % kCapacity; }

 private:
  using Piece = uint64_t __attribute__((vector_size(16)));
  static constexpr size_t kPieces = kBytes / sizeof(Piece);
  struct alignas(kBytes) Excerpt {
    std::array<Piece, kPieces> pieces;

    const char* bytes() const { return reinterpret_cast<const char*>(pieces.data()); }
  };

  static void copy(Tail tail, Excerpt& excerpt);
  void sortEqual(Group group, std::vector<Group>& unsettled);

  InstructionSet set_;
  size_t keys_ = 0;
  std::vector<Tail> tails_;
  std::vector<Excerpt> excerpts_;
  // Some bits of an excerpt, and its index.
  std::vector<uint64_t> words_;
};

}  // namespace volcano
