// Operators of one-to-one match.
#include "job/decode.h"
#include "job/decode_expression.h"
#include "job/decode_rows.h"
#include "job/operators/families.h"
#include "job/typed_input.h"
#include "operator/divide.h"
#include "operator/hash_match.h"
#include "operator/merge_match.h"
#include "operator/scratch_blocks.h"

namespace volcano {
namespace {

RowJoiner decodePair(const Value& node, std::string_view name) {
  return decodeJoiner(node, name, decodeLayout(node, "leftTypes"),
                      decodeLayout(node, "rightTypes"));
}

MatchPlan decodeMatch(const Value& node) {
  const auto alone = [&](const char* name) {
    return static_cast<Alone>(node.choice(name, {"none", "matched", "unmatched"}));
  };
  return {node.flag("pairs"), alone("leftAlone"), alone("rightAlone"), decodePair(node, "columns")};
}

std::optional<PairTest> decodePairTest(const Value& node) {
  if (!node.has("predicate")) return std::nullopt;
  RowJoiner row = decodePair(node, "testedColumns");
  const auto plan = keep(decodePredicate(node.at("predicate"), row.layout()));
  return PairTest{std::move(row), [plan](BufferManager& buffer) {
                    return [predicate = std::make_shared<Predicate>(*plan, scratchBlocks(buffer))](
                               auto... arguments) { return predicate->select(arguments...); };
                  }};
}

template <typename Match, typename Plan>
IteratorFactory binary(Program& program, const Value& node, uint32_t members, Plan plan) {
  IteratorFactory left = typedInput(program, node, members, "left", "leftTypes");
  IteratorFactory right = typedInput(program, node, members, "right", "rightTypes");
  return [plan = keep(std::move(plan)), spill = &program.files().spill(), left,
          right](const Context& context) {
    return std::make_unique<Match>(context, *plan, *spill, left(context), right(context));
  };
}

IteratorFactory hashMatch(Program& program, const Value& node, uint32_t members) {
  const Thresholds thresholds{node.integer("packingBytes"), node.integer("spillingBytes")};
  std::optional<Team::Shared> shared;
  if (node.flag("sharesTable")) {
    shared.emplace(program.layout(), members);
    program.noteMeeting();
  }
  return binary<HashMatch>(
      program, node, members,
      HashMatchPlan{decodeMatch(node), decodePairTest(node), thresholds, decodeOverflow(node),
                    shared, node.flag("opensLeftFirst")});
}

IteratorFactory mergeMatch(Program& program, const Value& node, uint32_t members) {
  return binary<MergeMatch>(program, node, members,
                            MergeMatchPlan{decodeMatch(node), node.integer("memoryBytes"),
                                           decodeClusterBytes(node, "clusterBytes")});
}

IteratorFactory setBits(Program& program, const Value& node, uint32_t members) {
  BitFilterPlan& plan = program.bitFilter(node.integer("filter"));
  if (plan.setters > 0) throw invalidPlan("two operators set the bits of one filter");
  plan.setters = members;
  program.noteMeeting();
  plan.words = node.integer("words", 1, uint64_t{1} << 28);
  plan.shared = &program.layout().one<BitFilterPlan::Shared>();
  return [&plan, input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<SetBits>(context, plan, input(context));
  };
}

IteratorFactory testBits(Program& program, const Value& node, uint32_t members) {
  BitFilterPlan& plan = program.bitFilter(node.integer("filter"));
  plan.testers += members;
  return [&plan, input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<TestBits>(context, plan, input(context));
  };
}

IteratorFactory assignBits(Program& program, const Value& node, uint32_t members) {
  if (members > 1) throw invalidPlan("only one process can number a divisor");
  const RowLayout place({{TypeKind::kInt64}, {TypeKind::kInt64}});
  return [output = keep(decodeJoiner(node, "columns", decodeLayout(node, "types"), place)),
          total = &program.divisorTotal(node.integer("divisor")),
          input = typedInput(program, node, members)](const Context& context) {
    return std::make_unique<AssignBits>(context, *output, *total, input(context));
  };
}

IteratorFactory keepMarked(Program& program, const Value& node, uint32_t members) {
  const bool wantsAll = node.flag("wantsAll");
  const Slot column = decodeSlot(node, "column", wantsAll);
  return [column, wantsAll, total = &program.divisorTotal(node.integer("divisor")),
          input = typedInput(program, node, members)](const Context& context) {
    return std::make_unique<KeepMarked>(context, column, wantsAll, *total, input(context));
  };
}

}  // namespace

Family matchOperators() {
  return {{"hashMatch", hashMatch},  {"nestedLoops", hashMatch}, {"mergeMatch", mergeMatch},
          {"setBits", setBits},      {"testBits", testBits},     {"assignBits", assignBits},
          {"keepMarked", keepMarked}};
}

}  // namespace volcano
