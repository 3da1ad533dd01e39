// Does once what would otherwise be done for every batch.
#pragma once

#include "record/expression/expression.h"

namespace volcano {

// Makes a node ready to be evaluated. Its types have been checked, and its arguments simplified.
Expression simplify(Expression node);

}  // namespace volcano
