// Operators that call TypeScript functions.
#include "job/decode_rows.h"
#include "job/operators/families.h"
#include "job/typed_input.h"
#include "operator/call_filter.h"
#include "operator/call_groups.h"
#include "operator/call_map.h"
#include "operator/call_operator.h"
#include "operator/call_sort.h"

namespace volcano {
namespace {

CallPlan decodeCall(Program& program, const Value& node) {
  return {program.needFunctions(), static_cast<uint32_t>(node.integer("function", 0, UINT32_MAX)),
          decodeJoiner(node, "argument", decodeLayout(node, "types"), RowLayout({}))};
}

RowJoiner decodeAnswered(const Value& node) {
  return decodeJoiner(node, "columns", decodeLayout(node, "types"),
                      decodeLayout(node, "answerTypes"));
}

template <typename Call>
IteratorFactory plainCall(Program& program, const Value& node, uint32_t members) {
  return [plan = keep(decodeCall(program, node)),
          input = typedInput(program, node, members)](const Context& context) {
    return std::make_unique<Call>(context, *plan, input(context));
  };
}

IteratorFactory callMap(Program& program, const Value& node, uint32_t members) {
  return [plan = keep(decodeCall(program, node)), output = keep(decodeAnswered(node)),
          input = typedInput(program, node, members)](const Context& context) {
    return std::make_unique<CallMap>(context, *plan, *output, input(context));
  };
}

IteratorFactory callGroups(Program& program, const Value& node, uint32_t members) {
  const auto plan = keep(
      CallGroupsPlan{decodeCall(program, node), decodeAnswered(node), node.flag("hasOneGroup")});
  return [plan, input = typedInput(program, node, members)](const Context& context) {
    return std::make_unique<CallGroups>(context, *plan, input(context));
  };
}

ComparisonPlan decodeComparison(Program& program, const Value& node) {
  return {decodeCall(program, node), decodeSlot(node, "position", true)};
}

IteratorFactory callSort(Program& program, const Value& node, uint32_t members) {
  const auto plan = keep(CallSortPlan{decodeComparison(program, node), node.integer("memoryBytes"),
                                      decodeOverflow(node)});
  return [plan, spill = &program.files().spill(),
          input = typedInput(program, node, members)](const Context& context) {
    return std::make_unique<CallSort>(context, *plan, *spill, input(context));
  };
}

IteratorFactory callMerge(Program& program, const Value& node, uint32_t members) {
  return [plan = keep(decodeComparison(program, node)),
          input = program.exchangedStreams(node.at("input"), members)](const Context& context) {
    return std::make_unique<CallMerge>(context, *plan, input(context));
  };
}

}  // namespace

Family functionOperators() {
  return {{"callFilter", plainCall<CallFilter>},
          {"callMap", callMap},
          {"callGroups", callGroups},
          {"callSort", callSort},
          {"callMerge", callMerge},
          {"callOperator", plainCall<CallOperator>}};
}

}  // namespace volcano
