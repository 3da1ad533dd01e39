// Reads expressions out of a plan, and checks their types. lib/plan/scalar.ts has their form.
#pragma once

#include "job/value.h"
#include "record/expression/predicate.h"

namespace volcano {

Expression decodeExpression(const Value& scalar, const RowLayout& input);
// The expression must be a boolean.
PredicatePlan decodePredicate(const Value& scalar, const RowLayout& input);

}  // namespace volcano
