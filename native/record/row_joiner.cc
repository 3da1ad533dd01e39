#include "record/row_joiner.h"

#include "os/error.h"

namespace volcano {
namespace {

std::vector<Type> joinedTypes(const RowLayout& left, const RowLayout& right,
                              const std::vector<JoinedColumn>& columns) {
  std::vector<Type> types;
  types.reserve(columns.size());
  for (const JoinedColumn& column : columns) {
    types.push_back(column.left ? left.slots()[*column.left].type
                                : right.slots()[column.right.value_or(0)].type);
  }
  return types;
}

}  // namespace

std::vector<char> nullRowOf(const RowLayout& layout) {
  std::vector<char> row(layout.fixedBytes());
  for (const Slot& slot : layout.slots()) {
    if (slot.type.isText()) {
      storeAs(&row[slot.offset], layout.fixedBytes() | kNullText);
    } else {
      row[slot.offset] = 1;
    }
  }
  return row;
}

RowJoiner::RowJoiner(const RowLayout& left, const RowLayout& right,
                     const std::vector<JoinedColumn>& columns)
    : layout_(joinedTypes(left, right, columns)),
      nullRow_(nullRowOf(layout_)),
      keepsLeft_(columns.size() == left.slots().size()) {
  nullRow_.resize(nullRow_.size() + kLooseBytes);
  std::vector<uint64_t> leftUses(left.slots().size());
  std::vector<uint64_t> rightUses(right.slots().size());
  for (size_t at = 0; at < columns.size(); ++at) {
    const JoinedColumn& column = columns[at];
    const Slot& slot = layout_.slots()[at];
    keepsLeft_ &= column.left == at;
    for (size_t present = 0; present < recipes_.size(); ++present) {
      if (column.left && (present & 1) != 0) {
        recipes_[present].add(kLeft, left.slots()[*column.left], slot.offset);
      } else if (column.right && (present & 2) != 0) {
        recipes_[present].add(kRight, right.slots()[*column.right], slot.offset);
      } else {
        recipes_[present].add(kNulls, slot, slot.offset);
      }
    }
    if (!slot.type.isText()) continue;
    if (column.left) textCopies_ = std::max(textCopies_, ++leftUses[*column.left]);
    if (column.right) textCopies_ = std::max(textCopies_, ++rightUses[*column.right]);
  }
}

void RowJoiner::Recipe::add(Source source, const Slot& from, uint32_t to) {
  if (from.type.isText()) {
    moves.push_back({from.offset, to});
    if (texts.empty() || texts.back().source != source ||
        texts.back().extent.offset != from.previous) {
      return texts.push_back({source, from, 1});
    }
    texts.back().extent.offset = from.offset;
    ++texts.back().count;
    return;
  }
  const uint32_t end = from.offset + from.type.slotBytes();
  if (!copies.empty()) {
    // Only texts' slots can lie between two copies, and those are written afterwards.
    Copy& last = copies.back();
    if (last.source == source && from.offset - last.from == to - last.to) {
      last.bytes = end - last.from;
      return;
    }
  }
  copies.push_back({source, from.offset, to, from.type.slotBytes()});
}

void RowJoiner::refuseLength() {
  throw Error(ErrorCode::kInvalidInput, "a joined row is longer than the limit of " +
                                            std::to_string(kMaxRowBytes) +
                                            " bytes; select fewer columns before the join");
}

}  // namespace volcano
