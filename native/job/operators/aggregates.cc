// Operators that fold groups of rows.
#include "job/decode_rows.h"
#include "job/operators/families.h"
#include "job/typed_input.h"
#include "operator/at_least_one.h"
#include "operator/combine.h"
#include "operator/early_aggregate.h"
#include "operator/hash_aggregate.h"

namespace volcano {
namespace {

IteratorFactory hashAggregate(Program& program, const Value& node, uint32_t members) {
  const auto plan = keep(
      HashAggregatePlan{decodeCombiner(node), node.integer("tableBytes"), decodeOverflow(node)});
  return [plan, spill = &program.files().spill(),
          input = typedInput(program, node, members)](const Context& context) {
    return std::make_unique<HashAggregate>(context, *plan, *spill, input(context));
  };
}

IteratorFactory earlyAggregate(Program& program, const Value& node, uint32_t members) {
  return [combiner = keep(decodeCombiner(node)), tableBytes = node.integer("tableBytes"),
          input = typedInput(program, node, members)](const Context& context) {
    return std::make_unique<EarlyAggregate>(context, *combiner, tableBytes, input(context));
  };
}

IteratorFactory combine(Program& program, const Value& node, uint32_t members) {
  return [combiner = keep(decodeCombiner(node)),
          input = typedInput(program, node, members)](const Context& context) {
    return std::make_unique<Combine>(context, *combiner, input(context));
  };
}

IteratorFactory atLeastOne(Program& program, const Value& node, uint32_t members) {
  return [layout = keep(decodeLayout(node, "types")),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<AtLeastOne>(context, *layout, input(context));
  };
}

}  // namespace

Family aggregateOperators() {
  return {{"hashAggregate", hashAggregate},
          {"earlyAggregate", earlyAggregate},
          {"combine", combine},
          {"atLeastOne", atLeastOne}};
}

}  // namespace volcano
