#include "operator/match/prober.h"

namespace volcano {

Prober::Prober(const Context& context, const MatchPlan& plan, const PairTest* test)
    : memory_(context.buffer.memory()),
      plan_(plan),
      test_(test),
      select_(test ? test->instantiate(context.buffer) : nullptr),
      output_(context),
      candidates_(context) {}

Batches Prober::probe(const MatchTable& table, std::span<const Record> left, uint8_t* isMatched) {
  table.find(left, found_.data());
  Cursor cursor{table, left, isMatched, 0};
  if (!test_ && !plan_.pairs) {
    markOnly(cursor);
    co_return;
  }
  while (cursor.row < left.size()) {
    if (!test_) {
      addPairs(cursor);
      co_yield output_.take();
      continue;
    }
    throwIfCancelled();
    const size_t passed = testPairs(cursor);
    for (size_t at = 0; at < passed; ++at) {
      const uint16_t row = rows_[passing_[at]];
      MatchTable::Entry& entry = table.entry(entries_[passing_[at]]);
      isMatched[row] = 1;
      entry.isMatched = 1;
      if (!plan_.pairs) continue;
      output_.addJoined(plan_.output, bytesOf(memory_, left[row]), table.recordOf(entry));
      if (output_.isFull()) co_yield output_.take();
    }
  }
  co_yield output_.take();
}

void Prober::markOnly(const Cursor& cursor) const {
  for (size_t row = 0; row < cursor.left.size(); ++row) {
    uint32_t index = found_[row];
    cursor.isMatched[row] |= index != 0 ? 1 : 0;
    // The records of one key are marked together, and so only once.
    if (plan_.right == Alone::kNone || cursor.table.entry(index).isMatched) continue;
    for (; index != 0; index = cursor.table.entry(index).sameKey) {
      cursor.table.entry(index).isMatched = 1;
    }
  }
}

void Prober::addPairs(Cursor& cursor) {
  const bool marks = plan_.right != Alone::kNone;
  size_t row = cursor.row;
  for (; row < cursor.left.size(); ++row) {
    for (uint32_t& index = found_[row]; index != 0;) {
      if (output_.isFull()) {
        cursor.row = row;
        return;
      }
      MatchTable::Entry& entry = cursor.table.entry(index);
      output_.addJoined(plan_.output, bytesOf(memory_, cursor.left[row]),
                        cursor.table.recordOf(entry));
      cursor.isMatched[row] = 1;
      if (marks) entry.isMatched = 1;
      index = entry.sameKey;
    }
  }
  cursor.row = row;
}

size_t Prober::testPairs(Cursor& cursor) {
  const bool oneMatchSettles = !plan_.pairs && plan_.right == Alone::kNone;
  while (cursor.row < cursor.left.size() && !candidates_.isFull()) {
    uint32_t& index = found_[cursor.row];
    if (index == 0 || (oneMatchSettles && cursor.isMatched[cursor.row] != 0)) {
      ++cursor.row;
      continue;
    }
    const MatchTable::Entry& entry = cursor.table.entry(index);
    rows_[candidates_.count()] = static_cast<uint16_t>(cursor.row);
    entries_[candidates_.count()] = std::exchange(index, entry.sameKey);
    candidates_.addJoined(test_->row, bytesOf(memory_, cursor.left[cursor.row]),
                          cursor.table.recordOf(entry));
  }
  const Batch batch = candidates_.take();
  return batch.empty() ? 0 : select_(memory_, batch.records, passing_.data());
}

Batches Prober::finishLeft(std::span<const Record> left, const uint8_t* isMatched) {
  if (plan_.left == Alone::kNone) co_return;
  for (size_t row = 0; row < left.size(); ++row) {
    if (!isDelivered(plan_.left, isMatched[row] != 0)) continue;
    output_.addJoined(plan_.output, bytesOf(memory_, left[row]), {});
    if (output_.isFull()) co_yield output_.take();
  }
  co_yield output_.take();
}

Batches Prober::finishRight(const MatchTable& table) {
  if (plan_.right == Alone::kNone) co_return;
  for (const MatchTable::Entry& entry : table.entries()) {
    if (!isDelivered(plan_.right, entry.isMatched)) continue;
    output_.addJoined(plan_.output, {}, table.recordOf(entry));
    if (output_.isFull()) co_yield output_.take();
  }
  co_yield output_.take();
}

}  // namespace volcano
