// Matches, aggregates and calls read rows by the types that their nodes state, and look at no
// length. Where the operators below do not plainly make such rows, each row is checked first.
#pragma once

#include "job/program.h"
#include "record/row.h"

namespace volcano {

// Decodes the node's field `input`, whose rows are said to have the types in its field `types`.
IteratorFactory typedInput(Program& program, const Value& node, uint32_t members,
                           std::string_view input = "input", std::string_view types = "types");
// The same for `decoded`, which is the node `input`.
IteratorFactory givingRows(RowLayout layout, const Value& input, IteratorFactory decoded);

}  // namespace volcano
