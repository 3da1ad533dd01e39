// Comparisons. Every type has a total order, that of its normalised keys.
#include <cmath>

#include "record/expression/kernels.h"

namespace volcano::kernels {
namespace {

struct Precedes {
  bool operator()(double a, double b) const { return !std::isnan(a) && !(a >= b); }
  bool operator()(auto a, auto b) const { return a < b; }
};

struct Equals {
  bool operator()(double a, double b) const { return a == b || (std::isnan(a) && std::isnan(b)); }
  bool operator()(std::string_view a, std::string_view b) const {
    if (a.size() != b.size() || a.empty()) return a.size() == b.size();
    // Flags of one letter are common, and so need no branch that depends on the letter.
    return a.size() == 1 ? a[0] == b[0] : a[0] == b[0] && a == b;
  }
  bool operator()(auto a, auto b) const { return a == b; }
};

// `answers` may be the integers of either vector.
template <typename Test>
void compare(Vector& left, Vector& right, bool isNegated, int64_t* answers) {
  if (left.lane != right.lane) {
    left.widen();
    right.widen();
  }
  withLane(left.lane, [&](auto values) {
    std::transform(values(left), values(left) + left.count, values(right), answers,
                   [isNegated](auto a, auto b) { return Test()(a, b) != isNegated; });
  });
}

template <typename T>
void findMembers(const T* values, const std::vector<Constant>& members, Vector& result) {
  constexpr size_t kFewMembers = 8;
  const size_t count = result.count;
  if (members.size() <= kFewMembers) {
    std::fill_n(result.integers, count, 0);
    for (const Constant& member : members) {
      const T wanted = member.as<T>();
      for (size_t at = 0; at < count; ++at) result.integers[at] |= Equals()(values[at], wanted);
    }
    return;
  }
  for (size_t at = 0; at < count; ++at) {
    const Constant* last = members.data();
    for (size_t left = members.size(); left > 1; left -= left / 2) {
      last += Precedes()(values[at], last[left / 2].as<T>()) ? 0 : left / 2;
    }
    result.integers[at] = Equals()(values[at], last->as<T>());
  }
}

}  // namespace

void equal(const Call& call) {
  compare<Equals>(call[0], call[1], false, call.result.integers);
}

void notEqual(const Call& call) {
  compare<Equals>(call[0], call[1], true, call.result.integers);
}

void less(const Call& call) {
  compare<Precedes>(call[0], call[1], false, call.result.integers);
}

void lessOrEqual(const Call& call) {
  compare<Precedes>(call[1], call[0], true, call.result.integers);
}

void greater(const Call& call) {
  compare<Precedes>(call[1], call[0], false, call.result.integers);
}

void greaterOrEqual(const Call& call) {
  compare<Precedes>(call[0], call[1], true, call.result.integers);
}

void between(const Call& call) {
  Vector& value = call[0];
  Vector& low = call[1];
  Vector& high = call[2];
  Vector& result = call.result;
  compare<Precedes>(value, low, false, low.integers);
  compare<Precedes>(high, value, false, high.integers);
  for (size_t at = 0; at < result.count; ++at) {
    // One bound can rule a value out although the other is null.
    const bool isOutside =
        ((low.integers[at] & !low.nulls[at]) | (high.integers[at] & !high.nulls[at])) != 0;
    result.integers[at] = !isOutside;
    if (result.nulls[at]) result.nulls[at] = value.nulls[at] || !isOutside;
  }
}

void sortMembers(std::vector<Constant>& members, Type type) {
  withLane(widestLane(type), [&]<typename Values>(Values) {
    using T = std::remove_pointer_t<std::invoke_result_t<Values, Vector&>>;
    std::ranges::sort(members, Precedes(), &Constant::as<T>);
  });
}

void in(const Call& call) {
  const std::vector<Constant>& members = call.node.members;
  Vector& result = call.result;
  if (!members.empty() && (members.front().isWide() || members.back().isWide())) call[0].widen();
  withLane(call[0].lane, [&](auto values) { findMembers(values(call[0]), members, result); });
  if (!call.node.constant.isNull) return;
  for (size_t at = 0; at < result.count; ++at) result.nulls[at] |= result.integers[at] == 0;
}

void logicalNot(const Call& call) {
  const int64_t* const values = call[0].integers;
  std::transform(values, values + call.result.count, call.result.integers, std::logical_not());
}

void isNull(const Call& call) {
  std::copy_n(call[0].nulls, call.result.count, call.result.integers);
  std::fill_n(call.result.nulls, call.result.count, false);
}

}  // namespace volcano::kernels
