// Operators of the Sort Benchmark and the tuning study.
#include "job/decode.h"
#include "job/operators/families.h"
#include "operator/count_up.h"
#include "operator/validate.h"

namespace volcano {
namespace {

Value describe(const OrderSummary& summary) {
  return Value::Fields{{"records", summary.records},
                       {"checksum", hexOf(summary.checksum)},
                       {"duplicates", summary.duplicates},
                       {"unordered", summary.unordered},
                       {"firstUnordered", summary.firstUnordered}};
}

IteratorFactory countUp(Program&, const Value& node, uint32_t) {
  constexpr uint64_t kLeast = sizeof(CountUp::Integers);
  const uint64_t recordSize =
      node.has("recordSize") ? node.integer("recordSize", kLeast, 1 << 16) : kLeast;
  return [count = node.integer("count"), recordSize](const Context& context) {
    return std::make_unique<CountUp>(context, count, recordSize);
  };
}

IteratorFactory generate(Program& program, const Value& node, uint32_t members) {
  const std::span sums = program.layout().array<__uint128_t>(members);
  program.addResult("checksum", [sums](BufferManager&) {
    __uint128_t total = 0;
    for (const __uint128_t sum : sums) total += sum;
    return hexOf(total);
  });
  return [sums, plan = keep(decodeGenerate(node))](const Context& context) {
    return std::make_unique<Generate>(context, *plan, sums[context.member]);
  };
}

IteratorFactory validate(Program& program, const Value& node, uint32_t members) {
  const std::span summaries = program.layout().array<OrderSummary>(members);
  program.addResult("order", [summaries](BufferManager&) {
    OrderSummary total{};
    Value::List shares;
    for (const OrderSummary& summary : summaries) {
      total.add(summary);
      shares.push_back(describe(summary));
    }
    return Value::Fields{{"total", describe(total)}, {"shares", std::move(shares)}};
  });
  return [summaries, input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Validate>(context, summaries[context.member], input(context));
  };
}

}  // namespace

Family benchmarkOperators() {
  return {{"countUp", countUp}, {"generate", generate}, {"validate", validate}};
}

}  // namespace volcano
