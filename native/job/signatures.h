// The functions that an expression may name, and the types that each takes and gives.
#pragma once

#include "record/expression/expression.h"

namespace volcano {

struct Signature {
  std::string_view name;
  // The number of arguments.
  size_t least;
  size_t most;
  // Called with as many. The kernels trust what it has let through.
  bool (*accepts)(const Expression& node);
  Kernel kernel;
  Expression::Form form = Expression::Form::kCall;
};

// Null if there is none.
const Signature* findSignature(std::string_view name);

}  // namespace volcano
