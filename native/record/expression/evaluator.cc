#include "record/expression/evaluator.h"

#include <array>
#include <numeric>

#include "record/checked_row.h"

namespace volcano {
namespace {

using Form = Expression::Form;

constexpr auto kAllRows = [] {
  std::array<uint16_t, kBatchRecords> rows{};
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}();

// A position is the batch's sequence, and then this many bits that count rows.
constexpr int kPositionRowBits = 40;

bool isTrue(const Vector& vector, size_t at) {
  return (vector.integers[at] & !vector.nulls[at]) != 0;
}

}  // namespace

char* Call::allocate(size_t bytes) const {
  constexpr size_t kLargeBytes = 64 << 10;
  const bool isLarge = bytes > kLargeBytes && largeBlocks;
  return result.blocks.emplace_back(isLarge ? largeBlocks(bytes) : Block(new char[bytes])).get();
}

template <typename Test>
void Evaluator::Subset::take(Rows all, Test isWanted) {
  size_t taken = 0;
  for (size_t place = 0; place < all.size(); ++place) {
    rows[taken] = all[place];
    places[taken] = static_cast<uint16_t>(place);
    taken += isWanted(place);
  }
  count = taken;
}

void Evaluator::bind(const char* memory, const Batch& batch, uint32_t fixedBytes) {
  require(batch.records.size() <= kBatchRecords, "a batch has at most kBatchRecords");
  checkSlots(batch.records, fixedBytes);
  rowsBefore_ = batch.sequence == sequence_ ? rowsBefore_ + records_.size() : 0;
  memory_ = memory;
  records_ = batch.records;
  sequence_ = batch.sequence;
}

Values Evaluator::evaluate(const Expression& node) {
  return evaluate(node, {kAllRows.data(), records_.size()});
}

size_t Evaluator::select(const Expression& condition, uint16_t* passing) {
  return select(condition, {kAllRows.data(), records_.size()}, passing);
}

Constant Evaluator::fold(const Expression& node) {
  const Values value = evaluate(node, {kAllRows.data(), 1});
  if (value->nulls[0]) return {.isNull = true};
  if (value->lane == Lane::kText) return {.text = std::string(value->texts[0])};
  if (value->lane == Lane::kReal) return {.real = value->reals[0]};
  return {.exact = value->exact(0)};
}

Values Evaluator::start(Type type, size_t count) {
  Values result = vectors_.take();
  const Lane lane = widestLane(type);
  result->lane = lane == Lane::kWide ? Lane::kInteger : lane;
  result->count = count;
  return result;
}

Values Evaluator::evaluate(const Expression& node, Rows rows) {
  switch (node.form) {
    case Form::kColumn:
      return load(node.slot, rows);
    case Form::kLiteral:
      return repeat(node, rows.size());
    case Form::kPosition:
      return position(node.type, rows);
    case Form::kCall:
      return call(node, rows);
    case Form::kIf:
      return choose(node, rows);
    case Form::kCoalesce:
      return coalesce(node, rows);
    default:
      return connect(node, rows);
  }
}

Values Evaluator::load(const Slot& column, Rows rows) {
  Values result = start(column.type, rows.size());
  Vector& vector = *result;
  // Copies, which no store in the loops can be thought to change.
  const Slot slot = column;
  const auto each = [&, memory = memory_, records = records_.data()](auto* values, auto read) {
    for (size_t at = 0; at < rows.size(); ++at) {
      const Record& record = records[rows[at]];
      const char* const row = memory + record.offset;
      if constexpr (std::is_same_v<decltype(values), std::string_view*>) {
        vector.nulls[at] = (loadAs<uint32_t>(row + slot.offset) & kNullText) != 0;
        values[at] = read(slot, row, record.length);
      } else {
        vector.nulls[at] = row[slot.offset] != 0;
        values[at] = read(row);
      }
    }
  };
  if (vector.lane == Lane::kText) {
    each(vector.texts, checkedText);
  } else if (vector.lane == Lane::kReal) {
    each(vector.reals, [&](const char* row) { return slot.value<double>(row); });
  } else if (slot.type.valueBytes() == 1) {
    each(vector.integers, [&](const char* row) { return slot.value<uint8_t>(row) != 0; });
  } else if (slot.type.valueBytes() == 4) {
    each(vector.integers, [&](const char* row) { return slot.value<int32_t>(row); });
  } else if (slot.type.valueBytes() == 8) {
    each(vector.integers, [&](const char* row) { return slot.value<int64_t>(row); });
  } else {
    bool isWide = false;
    each(vector.integers, [&](const char* row) {
      const auto low = slot.value<int64_t>(row);
      isWide |= slot.value<int64_t>(row + sizeof low) != low >> 63;
      return low;
    });
    if (!isWide) return result;
    vector.lane = Lane::kWide;
    each(vector.wides, [&](const char* row) { return slot.value<Int128>(row); });
  }
  return result;
}

Values Evaluator::repeat(const Expression& literal, size_t count) {
  Values result = start(literal.type, count);
  const Constant& constant = literal.constant;
  if (constant.isWide()) result->lane = Lane::kWide;
  std::fill_n(result->nulls, count, constant.isNull);
  withLane(result->lane, [&](auto values) {
    using T = std::remove_pointer_t<decltype(values(*result))>;
    std::fill_n(values(*result), count, constant.as<T>());
  });
  return result;
}

Values Evaluator::position(Type type, Rows rows) {
  Values result = start(type, rows.size());
  const Int128 first = (Int128{sequence_} << kPositionRowBits) + rowsBefore_;
  result->lane = Lane::kWide;
  std::fill_n(result->nulls, rows.size(), false);
  std::ranges::transform(rows, result->wides, [first](uint16_t row) { return first + row; });
  return result;
}

Values Evaluator::call(const Expression& node, Rows rows) {
  const size_t count = node.arguments.size();
  std::array<Values, Call::kMaxArguments> leases{};
  std::array<Vector*, Call::kMaxArguments> arguments{};
  for (size_t index = 0; index < count; ++index) {
    leases[index] = evaluate(node.arguments[index], rows);
    arguments[index] = leases[index].get();
  }
  Values result = start(node.type, rows.size());
  // As bytes, which the compiler combines sixteen at a time.
  auto* const nulls = reinterpret_cast<uint8_t*>(result->nulls);
  std::fill_n(nulls, rows.size(), 0);
  for (size_t index = 0; index < count; ++index) {
    const auto* const more = reinterpret_cast<const uint8_t*>(arguments[index]->nulls);
    std::transform(nulls, nulls + rows.size(), more, nulls, std::bit_or());
  }
  node.kernel({node, {arguments.data(), count}, *result, largeBlocks_});
  return result;
}

// `and` and `or`: one false, or one true, settles a row; a null makes it null unless it is settled.
Values Evaluator::connect(const Expression& node, Rows rows) {
  const int64_t settling = node.form == Form::kOr;
  Values result = evaluate(node.arguments[0], rows);
  Vector& answer = *result;
  const auto open = subsets_.take();
  for (const Expression& argument : std::span(node.arguments).subspan(1)) {
    open->take(rows,
               [&](size_t at) { return answer.nulls[at] | (answer.integers[at] != settling); });
    if (open->count == 0) break;
    const Values next = evaluate(argument, open->selection());
    for (size_t at = 0; at < open->count; ++at) {
      const size_t place = open->places[at];
      answer.integers[place] = next->integers[at];
      answer.nulls[place] &= next->integers[at] != settling;
      answer.nulls[place] |= next->nulls[at];
    }
  }
  return result;
}

void Evaluator::fillIn(const Expression& node, const Subset& subset, Vector& result) {
  if (subset.count == 0) return;
  const Values part = evaluate(node, subset.selection());
  if (part->lane != result.lane) {
    part->widen();
    result.widen();
  }
  withLane(result.lane, [&](auto values) {
    for (size_t at = 0; at < part->count; ++at) {
      result.nulls[subset.places[at]] = part->nulls[at];
      values(result)[subset.places[at]] = values(*part)[at];
    }
  });
  result.shareBlocks(*part);
}

Values Evaluator::choose(const Expression& node, Rows rows) {
  const auto chosen = subsets_.take();
  const auto others = subsets_.take();
  // The condition's vector becomes the result's, so a long chain of branches holds one a level.
  Values result = evaluate(node.arguments[0], rows);
  chosen->take(rows, [&](size_t at) { return isTrue(*result, at); });
  others->take(rows, [&](size_t at) { return !isTrue(*result, at); });
  if (widestLane(node.type) != Lane::kWide) result->lane = widestLane(node.type);
  fillIn(node.arguments[1], *chosen, *result);
  fillIn(node.arguments[2], *others, *result);
  return result;
}

Values Evaluator::coalesce(const Expression& node, Rows rows) {
  Values result = evaluate(node.arguments[0], rows);
  const auto missing = subsets_.take();
  for (const Expression& argument : std::span(node.arguments).subspan(1)) {
    missing->take(rows, [&](size_t at) { return result->nulls[at]; });
    fillIn(argument, *missing, *result);
  }
  return result;
}

template <typename T>
size_t Evaluator::selectRange(const ColumnRange& range, Rows rows, uint16_t* passing) const {
  const char* const slots = memory_ + range.slot.offset;
  size_t count = 0;
  for (const uint16_t row : rows) {
    const char* const slot = slots + records_[row].offset;
    const uint64_t distance = static_cast<uint64_t>(loadAs<T>(slot + 1)) - range.least;
    const bool passes = ((distance <= range.width) != range.isNegated) & (*slot == 0);
    passing[count] = row;
    count += passes;
  }
  return count;
}

size_t Evaluator::select(const Expression& condition, Rows rows, uint16_t* passing) {
  if (rows.empty()) return 0;
  if (const auto& range = condition.range) {
    return range->slot.type.valueBytes() == 4 ? selectRange<int32_t>(*range, rows, passing)
                                              : selectRange<int64_t>(*range, rows, passing);
  }
  if (condition.form == Form::kAnd) {
    for (const Expression& part : condition.arguments)
      rows = {passing, select(part, rows, passing)};
    return rows.size();
  }
  const Values answers = evaluate(condition, rows);
  size_t count = 0;
  for (size_t at = 0; at < rows.size(); ++at) {
    passing[count] = rows[at];
    count += isTrue(*answers, at);
  }
  return count;
}

}  // namespace volcano
