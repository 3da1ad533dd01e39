#include "kernel/excerpt_sort.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "kernel/quicksort.h"
#include "os/page.h"
#include "record/key.h"

namespace volcano {

[[gnu::no_sanitize_address]] inline void ExcerptSort::copy(Tail tail, Excerpt& excerpt) {
  // From kBytes - n on, it masks all but n bytes.
  static constexpr auto kMasks = [] {
    std::array<uint8_t, 2 * kBytes> masks{};
    std::fill_n(masks.begin(), kBytes, 0xff);
    return masks;
  }();
  const size_t bytes = tail.excerptBytes();
  // The last piece reads past the key's end, which is safe within its page.
  const uintptr_t last = reinterpret_cast<uintptr_t>(tail.bytes) + bytes - 1;
  if (bytes == 0 || last % kPageBytes > kPageBytes - sizeof(Piece)) {
    excerpt = {};
    std::memcpy(excerpt.pieces.data(), tail.bytes, bytes);
    return;
  }
  for (size_t piece = 0; piece < kPieces; ++piece) {
    const size_t at = piece * sizeof(Piece);
    Piece loaded;
    Piece mask;
    std::memcpy(&loaded, tail.bytes + (at & -static_cast<size_t>(at < bytes)), sizeof loaded);
    std::memcpy(&mask, &kMasks[kBytes - bytes + at], sizeof mask);
    excerpt.pieces[piece] = loaded & mask;
  }
}

std::span<ExcerptSort::Tail> ExcerptSort::prepare(size_t keys) {
  if (keys > words_.size()) {
    // Growing in place touches no page twice.
    tails_.reserve(kCapacity);
    excerpts_.reserve(kCapacity);
    words_.reserve(kCapacity);
    tails_.resize(keys);
    excerpts_.resize(keys);
    words_.resize(keys);
  }
  keys_ = keys;
  return std::span(tails_).first(keys);
}

void ExcerptSort::load() {
  constexpr size_t kAhead = 24;
  const std::span tails = std::span(tails_).first(keys_);
  for (size_t at = 0; at < tails.size() + kAhead; ++at) {
    if (at < tails.size()) {
      prefetch(tails[at].bytes);
      prefetch(tails[at].bytes + tails[at].excerptBytes());
    }
    if (at < kAhead) continue;
    copy(tails[at - kAhead], excerpts_[at - kAhead]);
    words_[at - kAhead] = at - kAhead;
  }
}

// NOLINTNEXTLINE(misc-no-recursion): each call passes 48 or more of an excerpt's 512 bits
void ExcerptSort::sort(Group group, std::vector<Group>& unsettled) {
  const std::span words = std::span(words_).subspan(group.first, group.count);
  const Excerpt* const excerpts = excerpts_.data();
  const Excerpt first = excerpts[words[0] % kCapacity];
  Excerpt differences{};
  for (const uint64_t word : words.subspan(1)) {
    for (size_t piece = 0; piece < kPieces; ++piece) {
      differences.pieces[piece] |= excerpts[word % kCapacity].pieces[piece] ^ first.pieces[piece];
    }
  }
  const size_t shared = std::countr_one(maskOfByte(differences.bytes(), 0));
  if (shared == kBytes) return sortEqual(group, unsettled);

  const size_t start = std::min(shared, kBytes - 8);
  const auto window = [&](const Excerpt& excerpt) {
    return __builtin_bswap64(loadWord(excerpt.bytes() + start));
  };
  const int shift = std::countl_zero(window(differences));
  for (uint64_t& word : words) {
    word = (window(excerpts[word % kCapacity]) << shift & -kCapacity) | word % kCapacity;
  }
  quicksort(words, set_);

  const auto isTied = [&](size_t at) { return (words[at - 1] ^ words[at]) < kCapacity; };
  for (uint32_t at = 1; at < group.count; ++at) {
    if (!isTied(at)) continue;
    const uint32_t from = at - 1;
    while (at < group.count && isTied(at)) ++at;
    sort({group.first + from, at - from}, unsettled);
  }
}

// If they end here, they differ only in how many of the last zeros are their own.
void ExcerptSort::sortEqual(Group group, std::vector<Group>& unsettled) {
  const std::span words = std::span(words_).subspan(group.first, group.count);
  ptrdiff_t shortest = PTRDIFF_MAX;
  ptrdiff_t longest = PTRDIFF_MIN;
  for (const uint64_t word : words) {
    shortest = std::min(shortest, tails_[word % kCapacity].length);
    longest = std::max(longest, tails_[word % kCapacity].length);
  }
  if (longest > ptrdiff_t{kBytes}) return unsettled.push_back(group);
  if (shortest == longest) return;
  for (uint64_t& word : words) {
    word = (tails_[word % kCapacity].length - shortest) << kIndexBits | word % kCapacity;
  }
  quicksort(words, set_);
}

}  // namespace volcano
