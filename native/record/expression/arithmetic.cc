// Arithmetic on numbers and dates.
#include <cmath>

#include "record/expression/exact.h"
#include "record/expression/kernels.h"

namespace volcano::kernels {
namespace {

std::string describeCall(const Call& call, size_t row) {
  std::string text = std::string(call.node.name) + "(" + describeArgument(call, 0, row);
  if (call.arguments.size() > 1) text += ", " + describeArgument(call, 1, row);
  return text + ")";
}

Error overflow(const Call& call, size_t row) {
  const TypeKind kind = call.node.type.kind;
  const bool canWiden = kind == TypeKind::kInt32 || kind == TypeKind::kInt64;
  return {ErrorCode::kInvalidInput,
          describeCall(call, row) + " overflows " + nameOf(call.node.type) +
              (canWiden                     ? "; cast an operand to a wider type"
               : kind == TypeKind::kDecimal ? "; cast an operand to float64 or to a smaller scale"
                                            : "; check the number of days")};
}

Error divisionByZero(const Call& call, size_t row) {
  return {
      ErrorCode::kInvalidInput,
      describeCall(call, row) + " divides by zero; leave such rows out with when() or a filter"};
}

template <typename Real, typename Exact>
void compute(const Call& call, Real real, Exact exact, Failure failure = overflow) {
  Vector& result = call.result;
  if (result.lane != Lane::kReal) return computeExact(call, failure, exact);
  const double* const first = call.arguments.front()->reals;
  const double* const last = call.arguments.back()->reals;
  std::transform(first, first + result.count, last, result.reals, real);
}

template <typename Real>
void roundTo(const Call& call, int digits, Rounding rounding, Real real) {
  if (call.result.lane != Lane::kReal) return rescale(call, digits, rounding, overflow);
  std::transform(call[0].reals, call[0].reals + call.result.count, call.result.reals, real);
}

template <typename Part>
void extractPart(const Call& call, Part CivilDate::* part) {
  const bool isTimestamp = call.node.arguments[0].type.kind == TypeKind::kTimestamp;
  const int64_t* const values = call[0].integers;
  std::transform(values, values + call.result.count, call.result.integers, [&](int64_t value) {
    return civilFromDays(isTimestamp ? dayOfTimestamp(value) : static_cast<int32_t>(value)).*part;
  });
}

}  // namespace

void rescale(const Call& call, int digits, Rounding rounding, Failure failure) {
  const int scale = call.node.arguments[0].type.scale;
  digits = std::min(digits, scale);
  const Int128 divisor = kPowersOfTen[scale - digits];
  const Int128 factor = kPowersOfTen[call.node.type.scale - digits];
  if (divisor > INT64_MAX || factor > INT64_MAX) call[0].widen();
  computeExact(call, failure, [=]<typename T>(T value, T, T& result) {
    if (const auto unit = static_cast<T>(divisor); unit != 1) {
      const T rest = value % unit;
      value /= unit;
      if (rounding == Rounding::kHalfAway) value += (rest >= unit / 2) - (rest <= -unit / 2);
      if (rounding == Rounding::kDown) value -= rest < 0;
      if (rounding == Rounding::kUp) value += rest > 0;
    }
    return __builtin_mul_overflow(value, static_cast<T>(factor), &result);
  });
}

void add(const Call& call) {
  compute(call, std::plus(),
          [](auto a, auto b, auto& sum) { return __builtin_add_overflow(a, b, &sum); });
}

void subtract(const Call& call) {
  compute(call, std::minus(),
          [](auto a, auto b, auto& rest) { return __builtin_sub_overflow(a, b, &rest); });
}

void multiply(const Call& call) {
  compute(call, std::multiplies(),
          [](auto a, auto b, auto& product) { return __builtin_mul_overflow(a, b, &product); });
}

void divide(const Call& call) {
  Vector& result = call.result;
  const bool isExact = call[0].lane != Lane::kReal && call[1].lane != Lane::kReal;
  computeReals(call[0], call.node.arguments[0].type);
  computeReals(call[1], call.node.arguments[1].type);
  const double* const divisors = call[1].reals;
  for (size_t at = 0; isExact && at < result.count; ++at) {
    if (divisors[at] == 0 && !result.nulls[at]) throw divisionByZero(call, at);
  }
  std::transform(call[0].reals, call[0].reals + result.count, divisors, result.reals,
                 std::divides());
}

void modulo(const Call& call) {
  compute(
      call, [](double a, double b) { return std::fmod(a, b); },
      [](auto a, auto b, auto& rest) {
        // The lowest integer over -1 would trap.
        rest = b == 0 || b == -1 ? 0 : a % b;
        return b == 0;
      },
      [](const Call& failed, size_t row) {
        return (failed[1].exact(row) == 0 ? divisionByZero : overflow)(failed, row);
      });
}

void negate(const Call& call) {
  compute(
      call, [](double a, double) { return -a; },
      [](auto a, auto, auto& result) { return __builtin_sub_overflow(0, a, &result); });
}

void abs(const Call& call) {
  compute(
      call, [](double a, double) { return std::fabs(a); },
      [](auto a, auto, auto& result) {
        return __builtin_mul_overflow(a, a < 0 ? -1 : 1, &result);
      });
}

void round(const Call& call) {
  const auto digits = static_cast<int>(call.node.constant.exact);
  const auto unit = static_cast<double>(kPowersOfTen[std::abs(digits)]);
  roundTo(call, digits, Rounding::kHalfAway, [=](double value) {
    const double scaled = digits < 0 ? value / unit : value * unit;
    // From here on a double has no fraction to lose.
    if (std::fabs(scaled) >= 0x1p52) return value;
    return digits < 0 ? std::round(scaled) * unit : std::round(scaled) / unit;
  });
}

void floor(const Call& call) {
  roundTo(call, 0, Rounding::kDown, [](double value) { return std::floor(value); });
}

void ceil(const Call& call) {
  roundTo(call, 0, Rounding::kUp, [](double value) { return std::ceil(value); });
}

void addDays(const Call& call) {
  const int64_t unit = call.node.type.kind == TypeKind::kDate ? 1 : kMicrosPerDay;
  computeExact(call, overflow, [unit](auto time, auto days, auto& sum) {
    return __builtin_mul_overflow(days, unit, &days) || __builtin_add_overflow(time, days, &sum);
  });
}

void year(const Call& call) {
  extractPart(call, &CivilDate::year);
}

void month(const Call& call) {
  extractPart(call, &CivilDate::month);
}

void day(const Call& call) {
  extractPart(call, &CivilDate::day);
}

}  // namespace volcano::kernels
