// Checked arithmetic on integers and decimals, for the kernels.
#pragma once

#include "os/error.h"
#include "record/expression/expression.h"
#include "record/value_text.h"

namespace volcano::kernels {

struct Bounds {
  Int128 least;
  Int128 most;

  // The type is held as an integer.
  explicit Bounds(Type type) {
    const bool isDecimal = type.kind == TypeKind::kDecimal;
    most = type.valueBytes() == 4 ? INT32_MAX : INT64_MAX;
    if (isDecimal) most = kPowersOfTen[type.precision] - 1;
    least = -most - !isDecimal;
  }

  bool hold(Int128 value) const { return value >= least && value <= most; }
};

// One row's argument, for a message.
std::string describeArgument(const Call& call, size_t argument, size_t row);
// Fills a vector's `reals` with the doubles nearest to its numbers, and leaves the rest as it is.
void computeReals(Vector& vector, Type type);

using Failure = Error (*)(const Call& call, size_t row);

// `operation(first, last, result)` gets the first and last arguments in 64 or in 128 bits, and
// returns true if it has no result in as many. All rows are tried in 64 bits without a branch;
// only if one fails are they done again, to find a wide result, a harmless null, or the error.
template <typename Operation>
void computeExact(const Call& call, Failure failure, Operation operation) {
  Vector& first = *call.arguments.front();
  Vector& last = *call.arguments.back();
  Vector& result = call.result;
  const size_t count = result.count;
  const Bounds bounds(call.node.type);
  if (first.lane == Lane::kInteger && last.lane == Lane::kInteger) {
    const auto least = static_cast<uint64_t>(std::max<Int128>(bounds.least, INT64_MIN));
    const auto width = static_cast<uint64_t>(std::min<Int128>(bounds.most, INT64_MAX)) - least;
    bool failed = false;
    for (size_t at = 0; at < count; ++at) {
      int64_t value = 0;
      failed |= operation(first.integers[at], last.integers[at], value);
      failed |= static_cast<uint64_t>(value) - least > width;
      result.integers[at] = value;
    }
    if (!failed) return;
  }
  first.widen();
  last.widen();
  for (size_t at = 0; at < count; ++at) {
    Int128 value = 0;
    if (!result.nulls[at] &&
        (operation(first.wides[at], last.wides[at], value) || !bounds.hold(value))) {
      throw failure(call, at);
    }
    result.wides[at] = value;
    result.integers[at] = static_cast<int64_t>(value);
  }
  result.lane = widestLane(call.node.type);
}

enum class Rounding : uint8_t { kHalfAway, kDown, kUp };

// Rounds the exact argument to so many digits after the point, and gives it the result's scale.
void rescale(const Call& call, int digits, Rounding rounding, Failure failure);

}  // namespace volcano::kernels
