// A stable sort of records by normalised key that moves only 64-bit words.
//
// A word holds a window of the key in its high bits and the record's ordinal in its low bits, so
// the quicksort orders by window and then by input position. Words whose windows tie are refilled
// from further into their keys and sorted again, most significant bytes first. Each level skips
// what all its keys share, so a long common prefix costs one pass and no comparison. Ties
// of few words, which are most, are gathered and finished by ExcerptSort.
#pragma once

#include <algorithm>
#include <cstdint>
#include <ranges>
#include <span>
#include <utility>
#include <vector>

#include "kernel/excerpt_sort.h"
#include "kernel/quicksort.h"
#include "record/key.h"

namespace volcano {

inline constexpr int kMaxOrdinalBits = 32;

// Keys provides `Key key(ordinal)`; `void locate(ordinal)`, which prefetches whatever `key` must
// read to find the key; and `void checkpoint()`, which may throw to abandon the sort.
//
// If it provides `uint64_t finalWord(ordinal)`, each word ends as that. It is mostly called just
// after `key`, while what that has read is in the cache.
template <typename Keys>
class KeySort {
 public:
  KeySort(const Keys& keys, int ordinalBits, ExcerptSort& excerpts)
      : keys_(keys),
        ordinalBits_(ordinalBits),
        mask_((uint64_t{1} << ordinalBits) - 1),
        excerpts_(excerpts) {}

  // `words` holds distinct ordinals. Afterwards their low bits are the ordinals in sorted order.
  // Returns whether their high bits are then the start of each key, and seldom tie.
  bool sort(std::span<uint64_t> words) {
    sortLevel(words, 0);
    const bool startsKeys = !levels_.empty() && levels_.back().next == words.data() &&
                            levels_.back().depth == windowBytes();
    // Not recursion: keys of megabytes would overflow the stack.
    while (!levels_.empty() || !gathered_.empty()) {
      if (levels_.empty() || !advance()) sortGathered();
    }
    if constexpr (kHasFinalWords) finishPlaced();
    if (kHasFinalWords || !startsKeys || tiedWords_ > words.size() / 16 ||
        refilled_.size() == kMostRefills) {
      return false;
    }
    for (const Refill& refill : refilled_ | std::views::reverse) {
      for (uint64_t& word : refill.words) word = refill.window | (word & mask_);
    }
    return true;
  }

 private:
  static constexpr bool kHasFinalWords = requires(const Keys& keys) { keys.finalWord(0); };
  static constexpr size_t kInsertionLimit = 4;
  static constexpr size_t kPrefetchDistance = 48;
  static constexpr size_t kCheckpointWords = 4096;
  // Enough to overlap their cache misses, and few enough for the nearer caches.
  static constexpr size_t kGatheredWords = 2048;
  static constexpr size_t kSamples = 64;
  static constexpr size_t kMostRefills = 4096;

  // Words whose keys agree, if padded with zeros, before `depth`.
  struct Ties {
    std::span<uint64_t> words;
    size_t depth;
  };

  // What is known about a level's ties.
  enum class Outlook {
    kOpen,
    // The windows hold all that is left of the keys, so words tie only if their keys are equal.
    kEqual,
    // Their excerpts tie too.
    kDeep,
  };

  // Words sorted by window, whose ties from `next` on are still to be resolved.
  struct Level {
    uint64_t* next;
    uint64_t* end;
    // As in Ties.
    size_t depth;
    Outlook outlook;
  };

  // What filling the windows has found out.
  struct Filling {
    size_t ended;
    Outlook outlook;
  };

  struct Refill {
    std::span<uint64_t> words;
    uint64_t window;
  };

  Key keyOf(uint64_t word) const { return keys_.key(word & mask_); }
  bool tied(uint64_t a, uint64_t b) const { return (a ^ b) <= mask_; }

  size_t windowBytes() const { return (64 - ordinalBits_) / 8; }

  // These words are in their places.
  void place(std::span<uint64_t> words) {
    if constexpr (kHasFinalWords) {
      for (uint64_t& word : words) {
        placed_.push_back(&word);
        if (placed_.size() == kGatheredWords) finishPlaced();
      }
    }
  }

  void finishPlaced() {
    for (size_t at = 0; at < placed_.size(); ++at) {
      if (at + kPrefetchDistance < placed_.size())
        keys_.locate(*placed_[at + kPrefetchDistance] & mask_);
      *placed_[at] = keys_.finalWord(*placed_[at] & mask_);
    }
    placed_.clear();
  }

  // Deals with the next ties, unless they must wait until those that were gathered are sorted.
  bool advance() {
    Level& level = levels_.back();
    uint64_t* first = level.next;
    while (first + 1 < level.end && !tied(first[0], first[1])) ++first;
    if (first + 1 >= level.end) {
      place({level.next, level.end});
      levels_.pop_back();
      return true;
    }
    place({std::exchange(level.next, first), first});
    uint64_t* last = first + 2;
    while (last < level.end && tied(*first, *last)) ++last;
    const Ties ties{{first, last}, level.depth};
    const bool isGathered =
        level.outlook == Outlook::kOpen && ties.words.size() <= ExcerptSort::kCapacity;
    if (isGathered && !gathered_.empty() &&
        gatheredWords_.size() + ties.words.size() > kGatheredWords) {
      return false;
    }
    level.next = last;
    tiedWords_ += ties.words.size();
    if (isGathered) {
      gathered_.push_back(ties);
      gatheredWords_.insert(gatheredWords_.end(), first, last);
    } else if (level.outlook == Outlook::kEqual) {
      place(ties.words);
    } else {
      if (refilled_.size() < kMostRefills) refilled_.push_back({ties.words, *first & ~mask_});
      sortLevel(ties.words, ties.depth);
    }
    return true;
  }

  void sortGathered() {
    keys_.checkpoint();
    const std::span<const uint64_t> words = gatheredWords_;
    const std::span tails = excerpts_.prepare(words.size());
    if (kHasFinalWords) finalWords_.resize(words.size());
    size_t at = 0;
    for (const Ties& ties : gathered_) {
      for (const size_t end = at + ties.words.size(); at < end; ++at) {
        if (at + kPrefetchDistance < words.size())
          keys_.locate(words[at + kPrefetchDistance] & mask_);
        const Key key = keyOf(words[at]);
        if constexpr (kHasFinalWords) finalWords_[at] = keys_.finalWord(words[at] & mask_);
        tails[at] = {key.data() + std::min(ties.depth, key.size()),
                     static_cast<ptrdiff_t>(key.size() - ties.depth)};
      }
    }
    excerpts_.load();

    const std::span<const uint64_t> finished = kHasFinalWords ? finalWords_ : words;
    uint32_t first = 0;
    for (const Ties& ties : gathered_) {
      const auto count = static_cast<uint32_t>(ties.words.size());
      excerpts_.sort({first, count}, unsettled_);
      for (at = 0; at < count; ++at) ties.words[at] = finished[excerpts_.indexAt(first + at)];
      for (const ExcerptSort::Group& group : unsettled_) {
        uint64_t* const start = &ties.words[group.first - first];
        for (at = 0; at < group.count; ++at) start[at] = words[excerpts_.indexAt(group.first + at)];
        levels_.push_back(
            {start, start + group.count, ties.depth + ExcerptSort::kBytes, Outlook::kDeep});
      }
      unsettled_.clear();
      first += count;
    }
    gathered_.clear();
    gatheredWords_.clear();
  }

  void sortLevel(std::span<uint64_t> words, size_t depth) {
    if (words.size() <= kInsertionLimit) {
      insertionSort(words, depth);
      return place(words);
    }
    if (words.size() >= kCheckpointWords) keys_.checkpoint();

    // A few keys suggest how much all of them share; filling the windows checks it.
    const Key first = keyOf(words.front());
    size_t shared = SIZE_MAX;
    const size_t samples = std::min(words.size() - 1, kSamples);
    for (size_t sample = samples; sample > 0 && shared > depth; --sample) {
      shared =
          commonPrefix(first, keyOf(words[(words.size() - 1) * sample / samples]), depth, shared);
    }
    shared = std::max(shared, depth);
    Filling filling{};
    while (!fillWindows(words, first, depth, shared, filling)) {
      for (const uint64_t word : words) shared = commonPrefix(first, keyOf(word), depth, shared);
      shared = std::max(shared, depth);
    }

    sortWords(words.first(filling.ended));
    place(words.first(filling.ended));
    const std::span<uint64_t> live = words.subspan(filling.ended);
    sortWords(live);
    if (live.size() < 2) return place(live);
    const size_t nextDepth = shared + windowBytes();
    levels_.push_back({live.data(), live.data() + live.size(), nextDepth, filling.outlook});
  }

  // Gives each word the window at `shared`, or fails if a key differs from `first` before it. A
  // key that has ended is a prefix of the longer ones: those move to the front, to sort by length.
  bool fillWindows(std::span<uint64_t> words, Key first, size_t depth, size_t shared,
                   Filling& filling) const {
    size_t shortest = SIZE_MAX;
    size_t longest = 0;
    bool endsInZero = false;
    size_t ended = 0;
    for (size_t at = 0; at < words.size(); ++at) {
      if (at + 2 * kPrefetchDistance < words.size()) {
        keys_.locate(words[at + 2 * kPrefetchDistance] & mask_);
      }
      if (at + kPrefetchDistance < words.size()) {
        const char* const ahead = keyOf(words[at + kPrefetchDistance]).data();
        prefetch(ahead + depth);
        prefetch(ahead + shared + sizeof(uint64_t) - 1);
      }
      const uint64_t ordinal = words[at] & mask_;
      const Key key = keys_.key(ordinal);
      if (shared > depth && commonPrefix(first, key, depth, shared) < shared) return false;
      if (key.size() > shared) {
        words[at] = (keyWord(key, shared) & ~mask_) | ordinal;
        shortest = std::min(shortest, key.size());
        longest = std::max(longest, key.size());
        if (longest <= shared + windowBytes()) endsInZero |= key.back() == 0;
      } else {
        words[at] = words[ended];
        words[ended++] = key.size() << ordinalBits_ | ordinal;
      }
    }
    // A last zero of a key's own cannot be told from padding.
    const bool isExact = longest <= shared + windowBytes() && (shortest == longest || !endsInZero);
    filling = {ended, isExact ? Outlook::kEqual : Outlook::kOpen};
    return true;
  }

  void sortWords(std::span<uint64_t> words) const {
    if (!std::is_sorted(words.begin(), words.end())) quicksort(words, excerpts_.instructionSet());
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
  ExcerptSort& excerpts_;
  std::vector<Level> levels_;
  std::vector<Ties> gathered_;
  std::vector<uint64_t> gatheredWords_;
  std::vector<uint64_t> finalWords_;
  std::vector<uint64_t*> placed_;
  std::vector<ExcerptSort::Group> unsettled_;
  // Ties that lost their windows, as far as it pays to give those back.
  std::vector<Refill> refilled_;
  size_t tiedWords_ = 0;
};

}  // namespace volcano
