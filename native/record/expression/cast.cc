// Conversions between types.
#include <cmath>

#include "record/expression/exact.h"
#include "record/expression/kernels.h"

namespace volcano::kernels {
namespace {

char* printElement(char* out, const Vector& vector, size_t at, Type type) {
  if (vector.lane == Lane::kReal) return printFloat64(out, vector.reals[at]);
  // A narrower value is the first bytes of a wider one.
  char value[sizeof(Int128)];
  storeAs(value, vector.exact(at));
  return printValue(out, type, value);
}

Error doesNotFit(const Call& call, size_t row) {
  return {ErrorCode::kInvalidInput, "cannot cast " + describeArgument(call, 0, row) + " to " +
                                        nameOf(call.node.type) +
                                        ": it does not fit; cast to a wider type"};
}

Error malformed(const Call& call, size_t row) {
  return {ErrorCode::kInvalidInput,
          "cannot cast " + describeArgument(call, 0, row) + " to " + nameOf(call.node.type) +
              ": it is not written as one; leave such rows out with when() or a filter"};
}

void castToText(const Call& call) {
  Vector& result = call.result;
  const Vector& source = call[0];
  if (source.lane == Lane::kText) {
    std::copy_n(source.texts, result.count, result.texts);
    return result.shareBlocks(source);
  }
  char* out = call.allocate(result.count * kMaxValueText);
  for (size_t at = 0; at < result.count; ++at) {
    const char* const start = out;
    if (!result.nulls[at]) out = printElement(out, source, at, call.node.arguments[0].type);
    result.texts[at] = {start, out};
  }
}

// From a string; or from a float to a decimal, which so gets the digits that the float shows.
void castByParsing(const Call& call) {
  Vector& result = call.result;
  const Vector& source = call[0];
  const Type type = call.node.type;
  const bool isText = source.lane == Lane::kText;
  result.lane = widestLane(type);
  for (size_t at = 0; at < result.count; ++at) {
    char value[sizeof(Int128)]{};
    if (!result.nulls[at]) {
      char digits[kMaxValueText];
      const std::string_view text =
          isText ? source.texts[at]
                 : std::string_view(digits, printFloat64(digits, source.reals[at]));
      const Parsed parsed = parseValue(text, type, value, ExtraDigits::kRoundHalfAway);
      if (parsed == Parsed::kMalformed && isText) throw malformed(call, at);
      if (parsed != Parsed::kOk) throw doesNotFit(call, at);
    }
    if (result.lane == Lane::kReal) {
      result.reals[at] = loadAs<double>(value);
    } else if (result.lane == Lane::kWide) {
      result.wides[at] = loadAs<Int128>(value);
    } else {
      result.integers[at] =
          type.valueBytes() == 4 ? loadAs<int32_t>(value) : loadAs<int64_t>(value);
    }
  }
}

void castRealToInteger(const Call& call) {
  Vector& result = call.result;
  const double limit = call.node.type.kind == TypeKind::kInt32 ? 0x1p31 : 0x1p63;
  for (size_t at = 0; at < result.count; ++at) {
    const double whole = result.nulls[at] ? 0 : std::round(call[0].reals[at]);
    if (std::isnan(whole) || whole < -limit || whole >= limit) throw doesNotFit(call, at);
    result.integers[at] = static_cast<int64_t>(whole);
  }
}

}  // namespace

std::string describeArgument(const Call& call, size_t argument, size_t row) {
  constexpr size_t kShown = 60;
  const Vector& vector = call[argument];
  if (vector.lane == Lane::kText) {
    const std::string_view text = vector.texts[row];
    return "'" + std::string(text.substr(0, kShown)) + (text.size() > kShown ? "...'" : "'");
  }
  char text[kMaxValueText];
  return {text, printElement(text, vector, row, call.node.arguments[argument].type)};
}

void computeReals(Vector& vector, Type type) {
  if (vector.lane == Lane::kReal) return;
  // A quotient is rounded correctly if both of its terms are exact doubles.
  constexpr int kMaxExactPower = 22;
  constexpr int64_t kMaxExact = int64_t{1} << 53;
  const auto unit = static_cast<double>(kPowersOfTen[type.scale]);
  for (size_t at = 0; at < vector.count; ++at) {
    const Int128 value = vector.exact(at);
    if (value >= -kMaxExact && value <= kMaxExact && type.scale <= kMaxExactPower) {
      vector.reals[at] = static_cast<double>(static_cast<int64_t>(value)) / unit;
    } else if (type.scale == 0) {
      vector.reals[at] = static_cast<double>(value);
    } else {
      char text[kMaxValueText];
      parseFloat64({text, printDecimal(text, value, type.scale)}, vector.reals[at]);
    }
  }
}

void cast(const Call& call) {
  Vector& source = call[0];
  Vector& result = call.result;
  const Type from = call.node.arguments[0].type;
  const Type to = call.node.type;
  if (to.isText()) return castToText(call);
  if (from.isText() || (source.lane == Lane::kReal && to.kind == TypeKind::kDecimal)) {
    return castByParsing(call);
  }
  if (to.kind == TypeKind::kFloat64 || to.kind == TypeKind::kBoolean) {
    computeReals(source, from);
    for (size_t at = 0; at < result.count; ++at) {
      result.reals[at] = source.reals[at];
      result.integers[at] = source.reals[at] != 0;
    }
  } else if (source.lane == Lane::kReal) {
    castRealToInteger(call);
  } else if (to.kind == TypeKind::kDate) {
    std::transform(source.integers, source.integers + result.count, result.integers,
                   dayOfTimestamp);
  } else if (to.kind == TypeKind::kTimestamp) {
    computeExact(call, doesNotFit, [](auto days, auto, auto& micros) {
      return __builtin_mul_overflow(days, kMicrosPerDay, &micros);
    });
  } else {
    rescale(call, to.scale, Rounding::kHalfAway, doesNotFit);
  }
}

}  // namespace volcano::kernels
