// Operators on the keys of fixed-width records and lines.
#include "job/decode.h"
#include "job/decode_lines.h"
#include "job/operators/families.h"
#include "operator/attach_key.h"
#include "operator/find_disorder.h"
#include "operator/input_streams.h"
#include "operator/merge.h"
#include "operator/rewrite_lines.h"
#include "operator/spool_input.h"

namespace volcano {
namespace {

IteratorFactory attachKey(Program& program, const Value& node, uint32_t members) {
  return [encoder = keep(decodeKeyFields(node)),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<AttachKey>(context, *encoder, input(context));
  };
}

template <RewriteLines::Purpose kPurpose>
IteratorFactory rewriteLines(Program& program, const Value& node, uint32_t members) {
  return [order = std::make_shared<const LineOrder>(decodeLineOrder(node.at("order"))),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<RewriteLines>(context, *order, kPurpose, input(context));
  };
}

IteratorFactory mergeInputs(Program& program, const Value& node, uint32_t members) {
  return [key = decodeKey(node.at("key")),
          inputs = decodeInputs(program, node, members)](const Context& context) {
    return std::make_unique<Merge>(context, key, std::make_unique<InputStreams>(inputs(context)));
  };
}

IteratorFactory spool(Program& program, const Value& node, uint32_t members) {
  const uint64_t memoryBytes = node.has("memoryBytes") ? node.integer("memoryBytes") : 0;
  return [memoryBytes, spill = &program.files().spill(),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<SpoolInput>(context, *spill, memoryBytes, input);
  };
}

IteratorFactory findDisorder(Program& program, const Value& node, uint32_t members) {
  if (members > 1) throw invalidPlan("only one process can look for a disorder");
  auto* const found = &program.layout().one<uint64_t>();
  program.addResult("disorder", [found](BufferManager&) { return *found; });
  return [found,
          plan = keep(FindDisorderPlan{decodeKey(node.at("key")), node.flag("strict"),
                                       node.text("label"), node.flag("showsRecord")}),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<FindDisorder>(context, *plan, *found, input(context));
  };
}

}  // namespace

Family keyOperators() {
  return {{"attachKey", attachKey},
          {"attachLineKey", rewriteLines<RewriteLines::Purpose::kAttachKey>},
          {"annotateLines", rewriteLines<RewriteLines::Purpose::kAnnotate>},
          {"mergeInputs", mergeInputs},
          {"spool", spool},
          {"findDisorder", findDisorder}};
}

}  // namespace volcano
