// Operators on the keys of fixed-width records and lines.
#include "job/decode.h"
#include "job/operators/families.h"
#include "operator/attach_key.h"

namespace volcano {
namespace {

IteratorFactory attachKey(Program& program, const Value& node, uint32_t members) {
  return [encoder = keep(decodeKeyFields(node)),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<AttachKey>(context, *encoder, input(context));
  };
}

}  // namespace

Family keyOperators() {
  return {{"attachKey", attachKey}};
}

}  // namespace volcano
