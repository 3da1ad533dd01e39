// Operators that depend on the order of their input.
#include "job/operators/families.h"
#include "operator/cutoff.h"
#include "operator/limit.h"
#include "operator/renumber.h"
#include "operator/require_order.h"

namespace volcano {
namespace {

IteratorFactory limit(Program& program, const Value& node, uint32_t members) {
  return [offset = node.integer("offset"), count = node.integer("count"),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Limit>(offset, count, input(context));
  };
}

IteratorFactory cutoff(Program& program, const Value& node, uint32_t members) {
  return [count = node.integer("count", 1, 1 << 24),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Cutoff>(context, count, input(context));
  };
}

IteratorFactory requireOrder(Program& program, const Value& node, uint32_t members) {
  return [plan = keep(RequireOrderPlan{node.text("name"), node.text("keys"), node.text("advice")}),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<RequireOrder>(context, *plan, input(context));
  };
}

IteratorFactory renumber(Program& program, const Value& node, uint32_t members) {
  return [first = node.integer("first"), input = program.records(node.at("input"), members)](
             const Context& context) { return std::make_unique<Renumber>(first, input(context)); };
}

}  // namespace

Family orderOperators() {
  return {
      {"limit", limit}, {"cutoff", cutoff}, {"requireOrder", requireOrder}, {"renumber", renumber}};
}

}  // namespace volcano
