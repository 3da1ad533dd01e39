// Reads types and row layouts out of a plan. lib/plan/types.ts has their spellings.
#pragma once

#include "job/value.h"
#include "record/row.h"

namespace volcano {

Type decodeType(const std::string& text);
// The field `name` of the node is a list of types.
RowLayout decodeLayout(const Value& node, std::string_view name);

}  // namespace volcano
