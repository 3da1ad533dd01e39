#include "record/expression/projection.h"

#include "record/checked_row.h"
#include "record/short_bytes.h"

namespace volcano {
namespace {

bool isIdentity(const RowLayout& input, const std::vector<Expression>& columns) {
  return std::ranges::equal(columns, input.slots(), [](const Expression& column, const Slot& slot) {
    return column.isPlainColumn() && column.slot.offset == slot.offset;
  });
}

// The least room for a row. A later part of a key must not spoil the next row's earlier one.
uint64_t leastRowBytes(const ProjectionPlan& plan) {
  return plan.key && plan.key->parts.size() > 1 ? kKeyCodeOverrun : 0;
}

}  // namespace

ProjectionPlan::ProjectionPlan(const RowLayout& input,
                               std::optional<std::vector<Expression>> columns,
                               std::optional<KeyPlan> keyPlan)
    : inputFixedBytes(input.fixedBytes()), key(std::move(keyPlan)) {
  // No columns of no columns is not a copy: the input may be opaque.
  if (!columns || (!columns->empty() && isIdentity(input, *columns))) return;
  copiesRecord = false;
  for (Expression& column : *columns) {
    const Slot slot = column.slot;
    const Move move{slot.offset, fixedBytes, column.type.slotBytes()};
    fixedBytes += move.bytes;
    if (!column.isPlainColumn()) {
      Computed value{std::move(column), move.to};
      if (value.value.type.isText()) {
        texts.push_back({std::move(value), {}, {}});
      } else {
        computed.push_back(std::move(value));
      }
    } else if (slot.type.isText()) {
      if (texts.empty() || texts.back().computed || texts.back().extent.offset != slot.previous) {
        texts.push_back({std::nullopt, slot, {}});
      }
      texts.back().extent.offset = slot.offset;
      texts.back().slots.push_back(move);
    } else if (!moves.empty() && moves.back().from + moves.back().bytes == move.from &&
               moves.back().to + moves.back().bytes == move.to) {
      moves.back().bytes += move.bytes;
    } else {
      moves.push_back(move);
    }
  }
}

// Calls `visit(index, old row, new row)`.
template <typename Visit>
void Projector::eachRow(Visit visit) const {
  char* const memory = memory_;
  const std::span<const Record> input = input_;
  for (size_t at = 0; at < input.size(); ++at) {
    visit(at, memory + input[at].offset, memory + output_[at].offset);
  }
}

void Projector::bind(char* memory, const Batch& batch, uint32_t fixedBytes) {
  evaluator_.bind(memory, batch, fixedBytes);
  memory_ = memory;
  input_ = batch.records;
}

void Projector::keepForWriting(Values values) {
  if (kept_.size() < kMaxKept) kept_.push_back(std::move(values));
}

Values Projector::takeKept(const Expression& node) {
  return taken_ < kept_.size() ? std::move(kept_[taken_++]) : evaluator_.evaluate(node);
}

void Projector::measureKeys(const KeyPlan& key) {
  const size_t count = input_.size();
  std::array<bool, kBatchRecords> dropped{};
  hasEscapes_ = false;
  for (const KeyPart& part : key.parts) {
    Values values = evaluator_.evaluate(part.value);
    hasEscapes_ |= measureCodes(part, *values, keyBytes_.data());
    if (key.dropsNulls && std::memchr(values->nulls, true, count)) {
      for (size_t at = 0; at < count; ++at) dropped[at] |= values->nulls[at];
    }
    keepForWriting(std::move(values));
  }
  if (!std::memchr(dropped.data(), true, count)) return;
  for (size_t at = 0; at < count; ++at) keyBytes_[at] *= !dropped[at];
}

void Projector::measureTexts(const ProjectionPlan::Texts& texts) {
  if (!texts.computed) {
    return eachRow([this, extent = texts.extent](size_t at, const char* from, char*) {
      rowBytes_[at] += checkedText(extent, from, input_[at].length).size();
    });
  }
  Values values = evaluator_.evaluate(texts.computed->value);
  for (size_t at = 0; at < input_.size(); ++at) {
    rowBytes_[at] += values->nulls[at] ? 0 : values->texts[at].size();
  }
  keepForWriting(std::move(values));
}

uint64_t Projector::measure(const ProjectionPlan& plan) {
  const size_t count = input_.size();
  kept_.clear();
  taken_ = 0;
  std::fill_n(keyBytes_.begin(), count, plan.key && plan.key->parts.empty() ? 1 : 0);
  if (plan.key) measureKeys(*plan.key);
  if (plan.copiesRecord) {
    std::ranges::transform(input_, rowBytes_.begin(), &Record::length);
  } else {
    std::fill_n(rowBytes_.begin(), count, plan.fixedBytes);
    for (const ProjectionPlan::Texts& texts : plan.texts) measureTexts(texts);
  }

  const uint64_t least = leastRowBytes(plan);
  uint64_t bytes = kKeyCodeOverrun;
  for (size_t at = 0; at < count; ++at) bytes += keyBytes_[at] + std::max(rowBytes_[at], least);
  for (size_t at = 0; bytes > kMaxRowBytes && at < count; ++at) {
    checkRowBytes(std::max(keyBytes_[at], plan.copiesRecord ? 0 : rowBytes_[at]));
  }
  return bytes;
}

void Projector::writeKeys(const KeyPlan& key) {
  eachRow([this](size_t at, const char*, char* to) {
    cursors_[at] = keyBytes_[at] == 0 ? nullptr : to - keyBytes_[at];
  });
  if (key.parts.empty()) eachRow([](size_t, const char*, char* to) { to[-1] = 0; });
  for (const KeyPart& part : key.parts) {
    writeCodes(part, *takeKept(part.value), hasEscapes_, cursors_.data());
  }
}

void Projector::moveSlots(const ProjectionPlan::Move& move) {
  const auto moveBy = [&](auto copy) {
    eachRow([move, copy](size_t, const char* from, char* to) {
      copy(to + move.to, from + move.from, move.bytes);
    });
  };
  const auto inWords = [&]<typename Word>(Word) {
    moveBy([](char* to, const char* from, size_t size) { copyEnds<Word>(to, from, size); });
  };
  if (move.bytes < 4) return inWords(uint16_t{});
  if (move.bytes < 8) return inWords(uint32_t{});
  if (move.bytes < 16) return inWords(uint64_t{});
  moveBy([](char* to, const char* from, size_t size) { copyBytes(to, {from, size}); });
}

void Projector::writeComputed(const ProjectionPlan::Computed& computed) {
  const Values result = evaluator_.evaluate(computed.value);
  const Vector& vector = *result;
  const auto store = [&, offset = computed.to]<typename T>(const auto* values, T zero) {
    eachRow([&vector, values, offset, zero](size_t at, const char*, char* to) {
      const bool isNull = vector.nulls[at];
      const auto value = static_cast<T>(values[at]);
      storeAs(to + offset, isNull);
      storeAs(to + offset + 1, isNull ? zero : value);
    });
  };
  if (vector.lane == Lane::kReal) return store(vector.reals, double{});
  if (vector.lane == Lane::kWide) return store(vector.wides, Int128{});
  switch (computed.value.type.valueBytes()) {
    case 1:
      return store(vector.integers, uint8_t{});
    case 4:
      return store(vector.integers, int32_t{});
    case 8:
      return store(vector.integers, int64_t{});
    default:
      return store(vector.integers, Int128{});
  }
}

void Projector::writeComputedText(const ProjectionPlan::Computed& computed) {
  const Values values = takeKept(computed.value);
  eachRow([&](size_t at, const char*, char* to) {
    const bool isNull = values->nulls[at];
    if (!isNull) rowBytes_[at] = copyBytes(to + rowBytes_[at], values->texts[at]) - to;
    storeAs(to + computed.to, static_cast<uint32_t>(rowBytes_[at]) | (isNull ? kNullText : 0));
  });
}

void Projector::copyTexts(const ProjectionPlan::Texts& texts) {
  eachRow([this, extent = texts.extent, slots = std::span(texts.slots)](size_t at, const char* from,
                                                                        char* to) {
    const std::string_view bytes = extent.text(from);
    const uint64_t start = rowBytes_[at];
    rowBytes_[at] = start + bytes.size();
    copyBytes(to + start, bytes);
    // Every end moves by as much, and keeps its null bit.
    const auto shift = static_cast<uint32_t>(start - (bytes.data() - from));
    for (const ProjectionPlan::Move& slot : slots) {
      storeAs(to + slot.to, loadAs<uint32_t>(from + slot.from) + shift);
    }
  });
}

std::span<const Record> Projector::write(const ProjectionPlan& plan, uint64_t offset,
                                         uint32_t frame) {
  const size_t count = input_.size();
  const uint64_t least = leastRowBytes(plan);
  for (size_t at = 0; at < count; ++at) {
    offset += keyBytes_[at];
    output_[at] = makeRecord(offset, frame, rowBytes_[at], keyBytes_[at]);
    offset += std::max(rowBytes_[at], least);
  }
  // Keys go first, for they spoil what follows them.
  if (plan.key) writeKeys(*plan.key);
  if (plan.copiesRecord) {
    eachRow(
        [this](size_t at, const char* from, char* to) { copyBytes(to, {from, rowBytes_[at]}); });
  }
  for (const ProjectionPlan::Move& move : plan.moves) moveSlots(move);
  for (const ProjectionPlan::Computed& computed : plan.computed) writeComputed(computed);
  if (!plan.texts.empty()) std::fill_n(rowBytes_.begin(), count, plan.fixedBytes);
  for (const ProjectionPlan::Texts& texts : plan.texts) {
    if (texts.computed) {
      writeComputedText(*texts.computed);
    } else {
      copyTexts(texts);
    }
  }
  return {output_.data(), count};
}

}  // namespace volcano
