// Operators on stored tables and their indexes.
#include "job/operators/families.h"

namespace volcano {

Family indexOperators() {
  return {};
}

}  // namespace volcano
