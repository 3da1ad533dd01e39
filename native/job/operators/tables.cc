// Operators that read CSV, TSV and JSON Lines.
#include "job/operators/families.h"

namespace volcano {

Family tableOperators() {
  return {};
}

}  // namespace volcano
