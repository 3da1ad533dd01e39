// Operators that read CSV, TSV and JSON Lines, and that write gzip.
#include "job/decode.h"
#include "job/decode_tables.h"
#include "job/operators/families.h"
#include "operator/gzip.h"
#include "operator/table/file_chunks.h"
#include "operator/table_text.h"

namespace volcano {
namespace {

IteratorFactory tableText(Program& program, const Value& node, uint32_t members) {
  if (members > 1) throw invalidPlan("only one process can read a table from start to end");
  TableInputs table = decodeTableForms(node);
  // A worker is not told of the streams.
  table.inputs = decodeInputs(node, program.files());
  if (table.inputs.size() > table.forms.size()) throw invalidPlan("each input needs a source");
  return [table = keep(std::move(table))](const Context& context) {
    return std::make_unique<TableText>(context, *table);
  };
}

template <TableScanPlan (*kDecode)(const Value&)>
IteratorFactory tableScan(Program& program, const Value& node, uint32_t members) {
  TableScanPlan decoded = kDecode(node);
  if (node.has("input")) {
    return [plan = keep(std::move(decoded)),
            input = program.records(node.at("input"), members)](const Context& context) {
      return std::make_unique<TableScan>(
          context, *plan, std::make_unique<ReceivedChunks>(context, plan->table, input(context)));
    };
  }
  TableInputs& table = decoded.table;
  table.inputs = decodeInputs(node, program.files());
  if (table.inputs.size() != table.forms.size()) throw invalidPlan("each source needs an input");
  const FileChunks::Shared shared(program.layout(), table);
  return [plan = keep(std::move(decoded)), shared](const Context& context) {
    return std::make_unique<TableScan>(context, *plan,
                                       std::make_unique<FileChunks>(context, plan->table, shared));
  };
}

IteratorFactory fileBlocks(Program& program, const Value& node, uint32_t members) {
  node.at("format").choice("kind", {"lines", "raw", "fixed"});
  return [format = decodeFormat(node.at("format")),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<FileBlocks>(context, format, input(context));
  };
}

IteratorFactory gzip(Program& program, const Value& node, uint32_t members) {
  return [input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Gzip>(context, input(context));
  };
}

}  // namespace

Family tableOperators() {
  return {{"tableText", tableText},
          {"tableRows", tableScan<decodeTableRows>},
          {"tableKeys", tableScan<decodeTableKeys>},
          {"fileBlocks", fileBlocks},
          {"gzip", gzip}};
}

}  // namespace volcano
