// Reads an order of lines out of a plan. lib/plan/operators/lines.ts has its type.
#pragma once

#include "job/value.h"
#include "record/line_key/line_order.h"

namespace volcano {

LineOrderPlan decodeLineOrder(const Value& order);
// The locale that the environment names; nothing if it is not installed.
Value describeLocale(const Value& unused);

}  // namespace volcano
