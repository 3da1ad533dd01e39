// An expression whose types have been checked. It is immutable, and threads share it.
#pragma once

#include <optional>
#include <span>

#include "record/expression/vector.h"

namespace volcano {

struct Expression;

// What a kernel works on. It may change its arguments, and must set the result's values. The
// result starts out null wherever an argument is, and in its type's lane, but not wide.
struct Call {
  static constexpr size_t kMaxArguments = 8;

  const Expression& node;
  std::span<Vector* const> arguments;
  Vector& result;
  const BlockSource& largeBlocks;

  Vector& operator[](size_t index) const { return *arguments[index]; }
  // Lasts as long as the result.
  char* allocate(size_t bytes) const;
};

using Kernel = void (*)(const Call&);

// A comparison of a column of 4 or 8 bytes with constants, which a filter tests on the rows.
struct ColumnRange {
  Slot slot;
  int64_t least;
  // From there to the greatest.
  uint64_t width;
  bool isNegated;
};

struct Expression {
  // The last four evaluate an argument only for the rows that need it.
  enum class Form : uint8_t { kColumn, kLiteral, kPosition, kCall, kAnd, kOr, kIf, kCoalesce };

  Form form;
  Type type;
  // For messages.
  std::string_view name{};
  std::vector<Expression> arguments{};
  Kernel kernel = nullptr;
  // Of a column. Its type may be narrower than the expression's.
  Slot slot{};
  // A literal's value; the digits of `round`; whether the list of `in` holds a null.
  Constant constant{};
  // The rest of that list, in order.
  std::vector<Constant> members{};
  std::optional<ColumnRange> range{};

  bool isPlainColumn() const { return form == Form::kColumn && slot.type == type; }
};

}  // namespace volcano
