// Reads types and row layouts out of a plan. lib/plan/types.ts has their spellings.
#pragma once

#include "job/value.h"
#include "operator/spool/spool.h"
#include "record/combiner.h"
#include "record/row_joiner.h"

namespace volcano {

Type decodeType(const std::string& text);
// The field `name` of the node is a list of types.
RowLayout decodeLayout(const Value& node, std::string_view name);

// The field `name` of the node lists columns, each with an index in `left`, in `right`, or in both.
RowJoiner decodeJoiner(const Value& node, std::string_view name, const RowLayout& left,
                       const RowLayout& right);
// The field `name` is an index into the node's `types`. A wide column is a decimal of 38 digits.
Slot decodeSlot(const Value& node, std::string_view name, bool isWide);
// From the node's `types` and `folds`.
Combiner decodeCombiner(const Value& node);
// From its `fanOut` and `clusterBytes`.
OverflowPlan decodeOverflow(const Value& node);

}  // namespace volcano
