// Operators on stored tables and their indexes.
#include "job/decode.h"
#include "job/decode_expression.h"
#include "job/decode_rows.h"
#include "job/operators/families.h"
#include "operator/stored/fetch.h"
#include "operator/stored/index_entries.h"
#include "operator/stored/index_scan.h"
#include "operator/stored/rid_scan.h"

namespace volcano {
namespace {

EntryReader decodeEntry(Program& program, const Value& node, EntryKind kind) {
  EntryReader reader{program.files().volume(node).device, {}};
  Entry& entry = reader.entry;
  entry.name = node.text("name");
  entry.facts.kind = kind;
  entry.facts.root = node.integer("root", 0, kMaxClusters);
  entry.facts.height = node.integer("height", 0, UINT8_MAX);
  for (const Value& extent : node.list("extents")) {
    const auto holes = static_cast<uint32_t>(
        extent.integer("first", reader.clusters(), kMaxClusters) - reader.clusters());
    if (holes > 0) entry.clusters.append({0, 0, 0, holes, 0, 0});
    entry.clusters.append(decodeExtent(extent));
  }
  return reader;
}

TableRowsPlan decodeTableRows(Program& program, const Value& node) {
  const RowLayout layout = decodeLayout(node, "types");
  const RowLayout rid(std::vector<Type>{{TypeKind::kInt64}});
  TableRowsPlan plan{decodeEntry(program, node.at("file"), EntryKind::kFile),
                     layout,
                     decodeJoiner(node, "columns", layout, rid),
                     node.integer("tag", 0, kMaxTag),
                     {}};
  for (const Value& hiding : node.list("hidings")) {
    plan.hidings.push_back({decodeEntry(program, hiding.at("rids"), EntryKind::kIndex),
                            hiding.integer("tag", 0, kMaxTag)});
  }
  return plan;
}

IteratorFactory ridScan(Program& program, const Value& node, uint32_t) {
  return [plan = keep(decodeTableRows(program, node)),
          claimed = &program.layout().one<std::atomic<uint64_t>>()](const Context& context) {
    return std::make_unique<RidScan>(context, *plan, *claimed);
  };
}

IteratorFactory fetch(Program& program, const Value& node, uint32_t members) {
  constexpr uint64_t kLargestWindow = 1 << 20;
  const bool keepsOrder = node.flag("keepsOrder");
  const auto window =
      static_cast<uint32_t>(node.integer("window", 1, keepsOrder ? kBatchRecords : kLargestWindow));
  return [plan = keep(FetchPlan{decodeTableRows(program, node), window, keepsOrder,
                                node.flag("skipsRepeats")}),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Fetch>(context, *plan, input(context));
  };
}

std::optional<IndexScanPlan::Bound> decodeBound(const Value& range, std::string_view name) {
  if (!range.has(name)) return std::nullopt;
  const RowLayout nothing(std::vector<Type>{});
  KeyPlan key{{}, false};
  for (const Value& value : range.at(name).list("values")) {
    key.parts.push_back({decodeExpression(value, nothing), false, false});
  }
  if (key.parts.empty()) throw invalidPlan("a bound needs `values`");
  return IndexScanPlan::Bound{{nothing, std::nullopt, std::move(key)},
                              range.at(name).flag("isInclusive")};
}

IteratorFactory indexScan(Program& program, const Value& node, uint32_t) {
  IndexScanPlan plan{decodeEntry(program, node.at("tree"), EntryKind::kIndex), {}};
  for (const Value& range : node.list("ranges")) {
    plan.ranges.push_back({decodeBound(range, "low"), decodeBound(range, "high")});
  }
  return [plan = keep(std::move(plan))](const Context& context) {
    return std::make_unique<IndexScan>(context, *plan);
  };
}

IteratorFactory indexEntries(Program& program, const Value& node, uint32_t members) {
  return [input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<IndexEntries>(context, input(context));
  };
}

}  // namespace

Family indexOperators() {
  return {{"ridScan", ridScan},
          {"fetch", fetch},
          {"indexScan", indexScan},
          {"indexEntries", indexEntries}};
}

}  // namespace volcano
