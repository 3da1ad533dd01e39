#include "operator/merge.h"

#include "kernel/offset_value_code.h"
#include "record/gather.h"

namespace volcano {
namespace {

constexpr uint64_t kEnded = UINT64_MAX;

}  // namespace

auto Merge::tieBreaker() {
  return [this](size_t a, size_t b, uint64_t word) { return breakTie(a, b, word); };
}

void Merge::open() {
  const size_t streams = input_->open();
  if (streams == 0) return;
  // The extra sources have ended from the start.
  sources_.resize(LoserTree::sourcesFor(streams));
  if (streams == 1) return;
  for (size_t index = 0; index < streams; ++index) refill(index);
  rebuild();
}

Batch Merge::next() {
  throwIfCancelled();
  if (sources_.empty()) return {};
  if (sources_.size() == 1) {
    const Batch batch = input_->next(0);
    return {batch.records, sequence_++, false, batch.ranks};
  }
  // A batch ends when a source's does, for the records of that one are only lent.
  if (const Source& last = sources_[tree_.winner()];
      !last.batch.empty() && last.at == last.batch.records.size()) {
    advanceExhaustedWinner();
  }
  if (sources_[tree_.winner()].batch.empty()) return {};

  size_t count = 0;
  while (count < kBatchRecords) {
    const size_t index = tree_.winner();
    Source& source = sources_[index];
    records_[count] = source.batch.records[source.at];
    ranks_[count++] = rankOf(index);
    if (++source.at == source.batch.records.size()) break;
    tree_.replaceWinner(source.words[source.at], tieBreaker());
  }
  merged_ += count;
  return {std::span(records_).first(count), sequence_++, false, std::span(ranks_).first(count)};
}

void Merge::advanceExhaustedWinner() {
  const size_t index = tree_.winner();
  if (usesCodes_) {
    lastKey_ = key_.of(memory_, sources_[index].batch.records.back()).substr(0, kCodedBytes);
  }
  refill(index);
  makeWords(sources_[index], lastKey_);
  if (wantsCodes() == usesCodes_) return tree_.replaceWinner(wordOf(index), tieBreaker());
  usesCodes_ = !usesCodes_;
  rebuild();
}

bool Merge::wantsCodes() {
  constexpr uint64_t kSampleRecords = 1024;
  if (sawDisorder_ || usesCodes_) return !sawDisorder_;
  if (merged_ < kSampleRecords) return false;
  return std::exchange(ties_, 0) > std::exchange(merged_, 0) / 2;
}

void Merge::rebuild() {
  for (Source& source : sources_) makeWords(source, {});
  if (usesCodes_ && sawDisorder_) {
    usesCodes_ = false;
    for (Source& source : sources_) makeWords(source, {});
  }
  std::vector<uint64_t> words(sources_.size());
  for (size_t index = 0; index < words.size(); ++index) words[index] = wordOf(index);
  tree_.build(words, tieBreaker());
}

void Merge::refill(size_t index) {
  Source& source = sources_[index];
  source.batch = input_->next(index);
  source.at = 0;
  source.words.resize(source.batch.records.size());
}

void Merge::makeWords(Source& source, Key base) {
  const std::span records = source.batch.records.subspan(source.at);
  uint64_t* const words = source.words.data() + source.at;
  const char* const memory = memory_;
  const KeyLayout layout = key_;
  if (usesCodes_) {
    bool isSorted = true;
    gather(memory, records, [&](size_t at) {
      const Key key = layout.of(memory, records[at]);
      const size_t shared = commonPrefix(base, key, 0);
      isSorted &= orderAt(base, key, shared) <= 0;
      words[at] = offsetValueCode(key, shared);
      base = key;
    });
    sawDisorder_ |= !isSorted;
  } else if (!source.batch.keyStarts.empty()) {
    std::ranges::copy(source.batch.keyStarts.subspan(source.at), words);
  } else {
    gather(memory, records,
           [&](size_t at) { words[at] = keyWord(layout.of(memory, records[at]), 0); });
  }
}

uint64_t Merge::wordOf(size_t index) const {
  const Source& source = sources_[index];
  return source.batch.empty() ? kEnded : source.words[source.at];
}

uint64_t Merge::rankOf(size_t index) const {
  const Source& source = sources_[index];
  return source.batch.ranks.empty() ? index : source.batch.ranks[source.at];
}

LoserTree::Verdict Merge::breakTie(size_t a, size_t b, uint64_t word) {
  const Source& first = sources_[a];
  const Source& second = sources_[b];
  if (word == kEnded && (first.batch.empty() || second.batch.empty())) {
    return {first.batch.empty() == second.batch.empty() ? a < b : second.batch.empty(), word};
  }
  ++ties_;
  const std::array keys{key_.of(memory_, first.batch.records[first.at]),
                        key_.of(memory_, second.batch.records[second.at])};
  const size_t wordBytes = first.batch.keyStarts.empty() ? sizeof word : 0;
  const size_t shared = commonPrefix(keys[0], keys[1], usesCodes_ ? agreedBytes(word) : wordBytes);
  const int order = orderAt(keys[0], keys[1], shared);
  const bool firstWins = order != 0 ? order < 0 : std::pair(rankOf(a), a) < std::pair(rankOf(b), b);
  return {firstWins, usesCodes_ ? offsetValueCode(keys[firstWins ? 1 : 0], shared) : word};
}

}  // namespace volcano
