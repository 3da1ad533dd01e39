// A stable sort of records by normalised key that moves only 64-bit words.
//
// A word holds a window of the key in its high bits and the record's ordinal in its low bits, so
// the quicksort orders by window and then by input position. Words whose windows tie are refilled
// from further into their keys and sorted again, most significant bytes first. Each level skips
// what all its keys share, so a long common prefix costs one pass and no comparison.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "kernel/quicksort.h"
#include "record/key.h"

namespace volcano {

inline constexpr int kMaxOrdinalBits = 32;

// Keys provides `Key key(ordinal)`, `void locate(ordinal)`, which prefetches whatever `key` must
// read to find the key, and `void checkpoint()`, which may throw to abandon the sort.
template <typename Keys>
class KeySort {
 public:
  KeySort(const Keys& keys, int ordinalBits, InstructionSet set)
      : keys_(keys),
        ordinalBits_(ordinalBits),
        mask_((uint64_t{1} << ordinalBits) - 1),
        set_(set) {}

  // `words` holds distinct ordinals. Afterwards their low bits are the ordinals in sorted order.
  // Returns whether their high bits are then the start of each key, and seldom tie.
  bool sort(std::span<uint64_t> words) {
    sortLevel(words, 0);
    if (levels_.empty()) return false;
    Level top = levels_.back();
    levels_.clear();
    const bool startsKeys = top.next == words.data() && top.depth == windowBytes();
    size_t tiedWords = 0;
    for (std::span<uint64_t> ties = nextTies(top); !ties.empty(); ties = nextTies(top)) {
      const uint64_t window = ties[0] & ~mask_;
      resolve(ties, top.depth);
      for (uint64_t& word : ties) word = window | (word & mask_);
      tiedWords += ties.size();
    }
    return startsKeys && tiedWords <= words.size() / 16;
  }

 private:
  static constexpr size_t kInsertionLimit = 4;
  static constexpr size_t kPrefetchDistance = 48;
  static constexpr size_t kCheckpointWords = 4096;

  // Words sorted by window, whose ties from `next` on are still to be resolved.
  struct Level {
    uint64_t* next;
    uint64_t* end;
    uint64_t* prefetched;
    // Tied keys agree, if padded with zeros, before this byte.
    size_t depth;
  };

  Key keyOf(uint64_t word) const { return keys_.key(word & mask_); }
  bool tied(uint64_t a, uint64_t b) const { return (a ^ b) <= mask_; }
  void prefetchKey(uint64_t word, size_t depth) const { prefetch(keyOf(word).data() + depth); }

  size_t windowBytes() const { return (64 - ordinalBits_) / 8; }

  void resolve(std::span<uint64_t> words, size_t depth) {
    sortLevel(words, depth);
    // Not recursion: keys of megabytes would overflow the stack.
    while (!levels_.empty()) {
      const std::span<uint64_t> ties = nextTies(levels_.back());
      if (ties.empty()) {
        levels_.pop_back();
      } else {
        sortLevel(ties, levels_.back().depth);
      }
    }
  }

  std::span<uint64_t> nextTies(Level& level) const {
    uint64_t* first = level.next;
    while (first + 1 < level.end && !tied(first[0], first[1])) ++first;
    if (first + 1 >= level.end) return {};
    uint64_t* last = first + 2;
    while (last < level.end && tied(*first, *last)) ++last;
    level.next = last;

    // Small groups are too short to hide their own cache misses.
    uint64_t* const horizon = last + std::min<size_t>(kPrefetchDistance, level.end - last);
    for (uint64_t* word = std::max(level.prefetched, last); word < horizon; ++word) {
      if (level.end - word > static_cast<ptrdiff_t>(kPrefetchDistance)) {
        keys_.locate(word[kPrefetchDistance] & mask_);
      }
      if (tied(word[-1], *word) || (word + 1 < level.end && tied(*word, word[1]))) {
        prefetchKey(*word, level.depth);
      }
    }
    level.prefetched = horizon;
    return {first, last};
  }

  void sortLevel(std::span<uint64_t> words, size_t depth) {
    if (words.size() <= kInsertionLimit) return insertionSort(words, depth);
    if (words.size() >= kCheckpointWords) keys_.checkpoint();

    // A few keys suggest how much all of them share; filling the windows checks it.
    const Key first = keyOf(words.front());
    size_t shared = SIZE_MAX;
    for (const size_t at : {size_t{1}, words.size() / 3, words.size() / 2, words.size() - 1}) {
      shared = commonPrefix(first, keyOf(words[at]), depth, shared);
    }
    shared = std::max(shared, depth);
    size_t ended = 0;
    while (!fillWindows(words, first, depth, shared, ended)) {
      for (const uint64_t word : words) shared = commonPrefix(first, keyOf(word), depth, shared);
      shared = std::max(shared, depth);
    }

    sortWords(words.first(ended));
    const std::span<uint64_t> live = words.subspan(ended);
    sortWords(live);
    if (live.size() < 2) return;
    const size_t nextDepth = shared + windowBytes();
    levels_.push_back({live.data(), live.data() + live.size(), live.data(), nextDepth});
  }

  // Gives each word the window at `shared`, or fails if a key differs from `first` before it. A
  // key that has ended is a prefix of the longer ones: those move to the front, to sort by length.
  bool fillWindows(std::span<uint64_t> words, Key first, size_t depth, size_t shared,
                   size_t& endedCount) const {
    size_t ended = 0;
    for (size_t at = 0; at < words.size(); ++at) {
      if (at + 2 * kPrefetchDistance < words.size()) {
        keys_.locate(words[at + 2 * kPrefetchDistance] & mask_);
      }
      if (at + kPrefetchDistance < words.size()) prefetchKey(words[at + kPrefetchDistance], shared);
      const uint64_t ordinal = words[at] & mask_;
      const Key key = keys_.key(ordinal);
      if (shared > depth && commonPrefix(first, key, depth, shared) < shared) return false;
      if (key.size() > shared) {
        words[at] = (keyWord(key, shared) & ~mask_) | ordinal;
      } else {
        words[at] = words[ended];
        words[ended++] = key.size() << ordinalBits_ | ordinal;
      }
    }
    endedCount = ended;
    return true;
  }

  void sortWords(std::span<uint64_t> words) const {
    if (!std::is_sorted(words.begin(), words.end())) quicksort(words, set_);
  }

  void insertionSort(std::span<uint64_t> words, size_t depth) const {
    for (size_t next = 1; next < words.size(); ++next) {
      const uint64_t word = words[next];
      const Key key = keyOf(word);
      size_t at = next;
      for (; at > 0; --at) {
        const int order = compareKeys(keyOf(words[at - 1]), key, depth);
        if (order < 0 || (order == 0 && (words[at - 1] & mask_) < (word & mask_))) break;
        words[at] = words[at - 1];
      }
      words[at] = word;
    }
  }

  const Keys& keys_;
  int ordinalBits_;
  uint64_t mask_;
  InstructionSet set_;
  std::vector<Level> levels_;
};

}  // namespace volcano
