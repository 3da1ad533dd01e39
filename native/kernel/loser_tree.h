// A tree of losers: the least of k sources in log2(k) comparisons, most of them between two words
// and without a branch.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace volcano {

// Each source is known by a word that orders as its current record does. Where the words of two are
// equal, `breakTie(a, b, word)` gives a Verdict; it must follow a strict total order.
class LoserTree {
 public:
  struct Verdict {
    bool firstWins;
    // The loser's word from now on. It changes only where words are relative to the last winner.
    uint64_t loserWord;
  };

  // With a power of two every path is equally long, so the branch that ends it is predicted.
  static size_t sourcesFor(size_t streams) { return std::bit_ceil(streams); }

  // `words` is not empty.
  template <typename BreakTie>
  void build(std::span<const uint64_t> words, BreakTie breakTie) {
    const size_t sources = words.size();
    nodes_.assign(sources, {});
    std::vector<Entry> winners(2 * sources);
    for (size_t source = 0; source < sources; ++source) {
      winners[sources + source] = {words[source], source};
    }
    for (size_t node = sources - 1; node > 0; --node) {
      nodes_[node] = winners[2 * node + 1];
      winners[node] = play(nodes_[node], winners[2 * node], breakTie);
    }
    nodes_[0] = winners[1];
  }

  size_t winner() const { return nodes_[0].source; }

  // The winning source has moved on to a record with this word.
  template <typename BreakTie>
  void replaceWinner(uint64_t word, BreakTie breakTie) {
    Entry* const nodes = nodes_.data();
    Entry rising{word, nodes[0].source};
    for (size_t node = (nodes_.size() + rising.source) / 2; node > 0; node /= 2) {
      rising = play(nodes[node], rising, breakTie);
    }
    nodes[0] = rising;
  }

 private:
  struct Entry {
    uint64_t word;
    uint64_t source;
  };

  // Returns the winner, and leaves the loser in `node`.
  template <typename BreakTie>
  [[gnu::always_inline]] static Entry play(Entry& node, Entry rising, BreakTie& breakTie) {
    const Entry resting = node;
    // The outcome is a coin toss, so it is applied as a mask; a branch would be mispredicted.
    if (resting.word == rising.word) [[unlikely]] {
      const Verdict verdict = breakTie(resting.source, rising.source, rising.word);
      const uint64_t sources =
          (resting.source ^ rising.source) & -static_cast<uint64_t>(verdict.firstWins);
      node = {verdict.loserWord, resting.source ^ sources};
      return {rising.word, rising.source ^ sources};
    }
    const uint64_t swap = -static_cast<uint64_t>(resting.word < rising.word);
    const uint64_t words = (resting.word ^ rising.word) & swap;
    const uint64_t sources = (resting.source ^ rising.source) & swap;
    node = {resting.word ^ words, resting.source ^ sources};
    return {rising.word ^ words, rising.source ^ sources};
  }

  // nodes_[0] is the winner; every other node holds the loser of its match.
  std::vector<Entry> nodes_;
};

}  // namespace volcano
