#include "job/typed_input.h"

#include <algorithm>

#include "job/decode_rows.h"
#include "operator/require_rows.h"

namespace volcano {
namespace {

bool isOneOf(const Value& node, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, node.text("op")) != names.end();
}

bool haveSameTypes(const RowLayout& one, const RowLayout& other) {
  return std::ranges::equal(one.slots(), other.slots(), {}, &Slot::type, &Slot::type);
}

bool makesRows(const Value& node, const RowLayout& layout);

bool projectsRows(const Value& node, const Value& projection, const RowLayout& layout) {
  if (!projection.has("columns")) return makesRows(node.at("input"), layout);
  std::vector<Type> types;
  bool isCopy = projection.list("columns").size() == node.list("types").size();
  for (const Value& column : projection.list("columns")) {
    isCopy = isCopy && isOneOf(column, {"column"}) && column.integer("index") == types.size();
    types.push_back(decodeType(column.text("type")));
  }
  return haveSameTypes(RowLayout(types), layout) &&
         (!isCopy || makesRows(node.at("input"), layout));
}

// For a node that has been decoded.
bool makesRows(const Value& node, const RowLayout& layout) {
  if (isOneOf(node, {"tableRows", "hashAggregate", "earlyAggregate", "combine", "keepMarked"})) {
    return haveSameTypes(decodeLayout(node, "types"), layout);
  }
  if (isOneOf(node, {"hashMatch", "nestedLoops", "mergeMatch"})) {
    const RowJoiner joiner = decodeJoiner(node, "columns", decodeLayout(node, "leftTypes"),
                                          decodeLayout(node, "rightTypes"));
    return haveSameTypes(joiner.layout(), layout);
  }
  if (isOneOf(node, {"ridScan", "fetch"})) {
    const RowLayout rid(std::vector<Type>{{TypeKind::kInt64}});
    return haveSameTypes(decodeJoiner(node, "columns", decodeLayout(node, "types"), rid).layout(),
                         layout);
  }
  if (isOneOf(node, {"project"})) {
    const auto projects = [&](const Value& one) { return projectsRows(node, one, layout); };
    return node.has("alternatives") ? std::ranges::all_of(node.list("alternatives"), projects)
                                    : projects(node);
  }
  if (isOneOf(node, {"concatenate"})) {
    return std::ranges::all_of(node.list("inputs"),
                               [&](const Value& input) { return makesRows(input, layout); });
  }
  return isOneOf(node, {"filter", "limit", "cutoff", "requireOrder", "renumber", "unique", "spool",
                        "setBits", "testBits", "exchange", "interleave", "sortRuns", "runRanges",
                        "rankRanges", "merge"}) &&
         makesRows(node.at("input"), layout);
}

}  // namespace

IteratorFactory givingRows(RowLayout layout, const Value& input, IteratorFactory decoded) {
  if (makesRows(input, layout)) return decoded;
  return [layout = keep(std::move(layout)), decoded = std::move(decoded)](const Context& context) {
    return std::make_unique<RequireRows>(context, *layout, decoded(context));
  };
}

IteratorFactory typedInput(Program& program, const Value& node, uint32_t members,
                           std::string_view input, std::string_view types) {
  return givingRows(decodeLayout(node, types), node.at(input),
                    program.records(node.at(input), members));
}

}  // namespace volcano
