#include "job/decode_rows.h"

#include <algorithm>
#include <charconv>

#include "job/decode.h"
#include "record/value_text.h"

namespace volcano {
namespace {

// Takes a number, and the character that must follow it, from the front of the text.
bool takeNumber(std::string_view& text, uint8_t& number, char follower) {
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  text.remove_prefix(end - text.data());
  if (failure != std::errc() || !text.starts_with(follower)) return false;
  text.remove_prefix(1);
  return true;
}

}  // namespace

Type decodeType(const std::string& text) {
  constexpr std::string_view kDecimalStart = "decimal(";
  if (text.starts_with(kDecimalStart)) {
    Type type{TypeKind::kDecimal};
    std::string_view rest = std::string_view(text).substr(kDecimalStart.size());
    if (takeNumber(rest, type.precision, ',') && takeNumber(rest, type.scale, ')') &&
        rest.empty() && type.precision > 0 && type.precision <= kMaxPrecision &&
        type.scale <= type.precision) {
      return type;
    }
  }
  const auto* const found = std::ranges::find(kTypeKindNames, text);
  if (found == kTypeKindNames.end() || text == "decimal") {
    throw invalidPlan("'" + text + "' is not a type");
  }
  return {static_cast<TypeKind>(found - kTypeKindNames.begin())};
}

RowLayout decodeLayout(const Value& node, std::string_view name) {
  std::vector<Type> types;
  for (const Value& type : node.list(name)) {
    const auto* const text = std::get_if<std::string>(&type.data());
    if (!text) throw invalidPlan("`" + std::string(name) + "` must list types");
    types.push_back(decodeType(*text));
  }
  return RowLayout(types);
}

RowJoiner decodeJoiner(const Value& node, std::string_view name, const RowLayout& left,
                       const RowLayout& right) {
  std::vector<JoinedColumn> columns;
  for (const Value& column : node.list(name)) {
    const auto indexIn = [&](const char* side, const RowLayout& layout) -> std::optional<uint32_t> {
      if (!column.has(side)) return std::nullopt;
      if (column.integer(side) < layout.slots().size()) return column.integer(side);
      throw invalidPlan("its " + std::string(side) + " input has no such column");
    };
    const JoinedColumn joined{indexIn("left", left), indexIn("right", right)};
    if (!joined.left && !joined.right) throw invalidPlan("a column comes from neither input");
    if (joined.left && joined.right &&
        left.slots()[*joined.left].type != right.slots()[*joined.right].type) {
      throw invalidPlan("a column has two types");
    }
    columns.push_back(joined);
  }
  return {left, right, columns};
}

Slot decodeSlot(const Value& node, std::string_view name, bool isWide) {
  const RowLayout layout = decodeLayout(node, "types");
  const uint64_t index = node.integer(name);
  if (index >= layout.slots().size() ||
      (isWide && layout.slots()[index].type != Type{TypeKind::kDecimal, kMaxPrecision, 0})) {
    throw invalidPlan("`" + std::string(name) + "` names no column of the right type");
  }
  return layout.slots()[index];
}

Combiner decodeCombiner(const Value& node) {
  RowLayout layout = decodeLayout(node, "types");
  const Value::List& folds = node.list("folds");
  if (folds.size() != layout.slots().size()) throw invalidPlan("each column needs one fold");
  std::vector<Combiner::Column> columns;
  for (const Value& column : folds) {
    const auto fold =
        static_cast<Fold>(column.choice("fold", {"keep", "sum", "min", "max", "earliest", "or"}));
    const Type type = layout.slots()[columns.size()].type;
    const bool isWide = type.kind == TypeKind::kDecimal && type.precision == kMaxPrecision;
    const bool adds = isWide || type.kind == TypeKind::kInt64 || type.kind == TypeKind::kFloat64;
    if ((fold == Fold::kSum && !adds) || (fold == Fold::kEarliest && !isWide) ||
        (fold == Fold::kOr && type.kind != TypeKind::kInt64)) {
      throw invalidPlan("the type of " + column.text("name") + " does not suit its fold");
    }
    columns.push_back({fold, column.text("name")});
  }
  return {std::move(layout), std::move(columns)};
}

OverflowPlan decodeOverflow(const Value& node) {
  return {static_cast<uint32_t>(node.integer("fanOut", 1, 4096)),
          decodeClusterBytes(node, "clusterBytes")};
}

}  // namespace volcano
