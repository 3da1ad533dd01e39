// Operators that evaluate expressions on rows.
#include "job/operators/families.h"

namespace volcano {

Family expressionOperators() {
  return {};
}

}  // namespace volcano
