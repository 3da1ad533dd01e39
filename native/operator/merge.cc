#include "operator/merge.h"

#include "record/gather.h"

namespace volcano {

void Merge::open() {
  const size_t streams = input_->open();
  if (streams == 0) return;
  // The extra sources have ended from the start.
  sources_.resize(LoserTree::sourcesFor(streams));
  if (streams == 1) return;
  std::vector<uint64_t> words(sources_.size(), UINT64_MAX);
  for (size_t index = 0; index < streams; ++index) words[index] = refill(index);
  tree_.build(words, [this](size_t a, size_t b) { return before(a, b); });
}

Batch Merge::next() {
  throwIfCancelled();
  if (sources_.empty()) return {};
  if (sources_.size() == 1) {
    const Batch batch = input_->next(0);
    return {batch.records, sequence_++, false, batch.ranks};
  }
  const auto breakTie = [this](size_t a, size_t b) { return before(a, b); };

  // A batch ends when a source's does, for the records of that one are only lent.
  if (const Source& last = sources_[tree_.winner()]; last.at == last.batch.records.size()) {
    if (last.batch.empty()) return {};
    tree_.replaceWinner(refill(tree_.winner()), breakTie);
    if (sources_[tree_.winner()].batch.empty()) return {};
  }
  size_t count = 0;
  while (count < kBatchRecords) {
    const size_t index = tree_.winner();
    Source& source = sources_[index];
    records_[count] = source.batch.records[source.at];
    ranks_[count++] = rankOf(index);
    if (++source.at == source.batch.records.size()) break;
    tree_.replaceWinner(source.words[source.at], breakTie);
  }
  return {std::span(records_).first(count), sequence_++, false, std::span(ranks_).first(count)};
}

uint64_t Merge::refill(size_t index) {
  Source& source = sources_[index];
  source.batch = input_->next(index);
  source.at = 0;
  if (source.batch.empty()) return UINT64_MAX;
  if (!source.batch.keyStarts.empty()) {
    source.words.assign(source.batch.keyStarts.begin(), source.batch.keyStarts.end());
    return source.words[0];
  }
  source.words.resize(source.batch.records.size());
  gather(memory_, source.batch.records, [&](size_t at) {
    source.words[at] = keyWord(key_.of(memory_, source.batch.records[at]), 0);
  });
  return source.words[0];
}

uint64_t Merge::rankOf(size_t index) const {
  const Source& source = sources_[index];
  return source.batch.ranks.empty() ? index : source.batch.ranks[source.at];
}

bool Merge::before(size_t a, size_t b) const {
  const Source& first = sources_[a];
  const Source& second = sources_[b];
  if (first.batch.empty() || second.batch.empty()) {
    return first.batch.empty() == second.batch.empty() ? a < b : second.batch.empty();
  }
  const int order = compareKeys(key_.of(memory_, first.batch.records[first.at]),
                                key_.of(memory_, second.batch.records[second.at]),
                                first.batch.keyStarts.empty() ? 8 : 0);
  if (order != 0) return order < 0;
  return std::pair(rankOf(a), a) < std::pair(rankOf(b), b);
}

}  // namespace volcano
