// A tree of losers: the least of k sources in log2(k) comparisons, most of them between two words
// and without a branch.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace volcano {

// Each source is known by a word that orders as its current record does. Where two words are
// equal, `before(a, b)` says whether source a comes first; it must be a strict total order.
class LoserTree {
 public:
  // With a power of two every path is equally long, so the branch that ends it is predicted.
  static size_t sourcesFor(size_t streams) { return std::bit_ceil(streams); }

  // `words` is not empty.
  template <typename Before>
  void build(std::span<const uint64_t> words, Before before) {
    const size_t sources = words.size();
    nodes_.assign(sources, {});
    std::vector<Entry> winners(2 * sources);
    for (size_t source = 0; source < sources; ++source) {
      winners[sources + source] = {words[source], source};
    }
    for (size_t node = sources - 1; node > 0; --node) {
      Entry winner = winners[2 * node];
      Entry loser = winners[2 * node + 1];
      if (beats(loser, winner, before)) std::swap(winner, loser);
      winners[node] = winner;
      nodes_[node] = loser;
    }
    nodes_[0] = winners[1];
  }

  size_t winner() const { return nodes_[0].source; }

  // The winning source has moved on to a record with this word.
  template <typename Before>
  void replaceWinner(uint64_t word, Before before) {
    Entry* const nodes = nodes_.data();
    Entry rising{word, nodes[0].source};
    for (size_t node = (nodes_.size() + rising.source) / 2; node > 0; node /= 2) {
      const Entry resting = nodes[node];
      // The outcome is a coin toss, so it is applied as a mask; a branch would be mispredicted.
      const uint64_t swap = -static_cast<uint64_t>(beats(resting, rising, before));
      const uint64_t words = (resting.word ^ rising.word) & swap;
      const uint64_t sources = (resting.source ^ rising.source) & swap;
      nodes[node] = {resting.word ^ words, resting.source ^ sources};
      rising = {rising.word ^ words, rising.source ^ sources};
    }
    nodes[0] = rising;
  }

 private:
  struct Entry {
    uint64_t word;
    uint64_t source;
  };

  template <typename Before>
  static bool beats(const Entry& a, const Entry& b, Before& before) {
    if (a.word == b.word) [[unlikely]] {
      return before(a.source, b.source);
    }
    return a.word < b.word;
  }

  // nodes_[0] is the winner; every other node holds the loser of its match.
  std::vector<Entry> nodes_;
};

}  // namespace volcano
