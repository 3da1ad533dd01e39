// The functions of expressions, each a loop over vectors. docs/expressions.md says what they mean,
// and job/decode_expression.cc which types they are given.
#pragma once

#include "record/expression/expression.h"

namespace volcano::kernels {

// comparison.cc
void equal(const Call& call);
void notEqual(const Call& call);
void less(const Call& call);
void lessOrEqual(const Call& call);
void greater(const Call& call);
void greaterOrEqual(const Call& call);
void between(const Call& call);
void in(const Call& call);
void logicalNot(const Call& call);
void isNull(const Call& call);
// Puts the list of `in` into the order in which it is searched.
void sortMembers(std::vector<Constant>& members, Type type);

// arithmetic.cc
void add(const Call& call);
void subtract(const Call& call);
void multiply(const Call& call);
void divide(const Call& call);
void modulo(const Call& call);
void negate(const Call& call);
void abs(const Call& call);
void round(const Call& call);
void floor(const Call& call);
void ceil(const Call& call);
void addDays(const Call& call);
void year(const Call& call);
void month(const Call& call);
void day(const Call& call);

// cast.cc
void cast(const Call& call);

// strings.cc
void like(const Call& call);
void startsWith(const Call& call);
void endsWith(const Call& call);
void contains(const Call& call);
void length(const Call& call);
void substring(const Call& call);
void lower(const Call& call);
void upper(const Call& call);
void trim(const Call& call);
void concat(const Call& call);

}  // namespace volcano::kernels
