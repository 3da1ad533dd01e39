#include "operator/merge_match.h"

namespace volcano {

MergeMatch::MergeMatch(const Context& context, const MergeMatchPlan& plan, SpillSpace& spill,
                       std::unique_ptr<Iterator> left, std::unique_ptr<Iterator> right)
    : memory_(context.buffer.memory()),
      plan_(plan),
      left_{OwnedInput(std::move(left)), {}},
      right_{OwnedInput(std::move(right)), {}},
      channel_(context, spill),
      group_(channel_, plan.clusterBytes),
      output_(context),
      number_(context) {}

void MergeMatch::open() {
  right_.input.open();
  left_.input.open();
  batches_ = run();
}

void MergeMatch::close() {
  batches_ = {};
  group_.clear();
  right_.input.close();
  left_.input.close();
}

void MergeMatch::addAlone(Side& side, bool isMatched) {
  const bool isLeft = &side == &left_;
  if (isDelivered(isLeft ? plan_.match.left : plan_.match.right, isMatched)) {
    const std::string_view row = bytesOf(memory_, side.rest.front());
    const std::string_view none;
    output_.addJoined(plan_.match.output, isLeft ? row : none, isLeft ? none : row);
  }
  side.skip();
}

const Record* MergeMatch::peekInGroup(Side& side, Key key) {
  const Record* const record = side.peek();
  const bool belongs = record && (record->keyLength == 0 || attachedKey(memory_, *record) == key);
  return belongs ? record : nullptr;
}

Batches MergeMatch::pairWithSpool(std::string_view left) {
  for (const Batch& batch : group_.read()) {
    for (const Record& right : batch.records) {
      if (output_.isFull()) co_yield output_.take();
      output_.addJoined(plan_.match.output, left, bytesOf(memory_, right));
    }
  }
}

Batches MergeMatch::run() {
  std::string key;
  for (;;) {
    if (output_.isFull()) co_yield output_.take();
    const Record* const left = left_.peek();
    const Record* const right = right_.peek();
    if (!left && !right) break;
    int order = left ? -1 : 1;
    if (left && right && left->keyLength > 0) {
      order = compareKeys(attachedKey(memory_, *left), attachedKey(memory_, *right));
    }
    if (order != 0) {
      addAlone(order < 0 ? left_ : right_, false);
      continue;
    }
    key = attachedKey(memory_, right_.rest.front());

    // Most groups end within their batch, and need no copy.
    size_t count = 1;
    while (count < right_.rest.size() && attachedKey(memory_, right_.rest[count]) == key) ++count;
    const bool isInPlace =
        plan_.match.pairs && count < right_.rest.size() && right_.rest[count].keyLength > 0;
    const std::span<const Record> inPlace = right_.rest.first(isInPlace ? count : 0);
    right_.rest = right_.rest.subspan(inPlace.size());
    for (const Record* record = nullptr; !isInPlace && (record = peekInGroup(right_, key));) {
      if (plan_.match.pairs && record->keyLength > 0) group_.add(*record);
      if (group_.residentBytes() > plan_.memoryBytes) group_.spill();
      if (output_.isFull()) co_yield output_.take();
      addAlone(right_, record->keyLength > 0);
    }
    group_.finish();

    for (const Record* record = nullptr; (record = peekInGroup(left_, key));) {
      const std::string_view row = bytesOf(memory_, *record);
      const bool isMatched = record->keyLength > 0;
      for (size_t at = 0; isMatched && at < inPlace.size(); ++at) {
        if (output_.isFull()) co_yield output_.take();
        output_.addJoined(plan_.match.output, row, bytesOf(memory_, inPlace[at]));
      }
      if (isMatched && group_.records() > 0) {
        for (const Batch& made : pairWithSpool(row)) co_yield made;
      }
      if (output_.isFull()) co_yield output_.take();
      addAlone(left_, isMatched);
    }
    if (group_.records() > 0) group_.clear();
  }
  co_yield output_.take();
}

}  // namespace volcano
