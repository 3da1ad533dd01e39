#include "record/expression/simplify.h"

#include "record/expression/evaluator.h"
#include "record/expression/exact.h"
#include "record/expression/kernels.h"

namespace volcano {
namespace {

bool isConstant(const Expression& node) {
  return node.form == Expression::Form::kLiteral;
}

// Whether every value stays the same integer, so that only its slot in a row would differ.
bool onlyWidens(Type from, Type to) {
  const auto isExact = [](Type type) {
    return type.kind == TypeKind::kInt32 || type.kind == TypeKind::kInt64 ||
           type.kind == TypeKind::kDecimal;
  };
  return from == to || (isExact(from) && isExact(to) && from.scale == to.scale &&
                        kernels::Bounds(from).most <= kernels::Bounds(to).most);
}

void collectMembers(Expression& node) {
  for (Expression& member : std::span(node.arguments).subspan(1)) {
    node.constant.isNull |= member.constant.isNull;
    if (!member.constant.isNull) node.members.push_back(std::move(member.constant));
  }
  node.arguments.resize(1);
  kernels::sortMembers(node.members, node.arguments[0].type);
}

// A kernel takes only so many arguments.
void nestArguments(Expression& node) {
  while (node.arguments.size() > Call::kMaxArguments) {
    std::vector<Expression> parts = std::move(node.arguments);
    node.arguments.clear();
    const Expression empty = node;
    for (size_t at = 0; at < parts.size(); ++at) {
      if (at % Call::kMaxArguments == 0) node.arguments.push_back(empty);
      node.arguments.back().arguments.push_back(std::move(parts[at]));
    }
  }
}

// A pattern with no wildcard but a % at either end is a plainer search.
void simplifyPattern(Expression& node) {
  Expression& pattern = node.arguments[1];
  if (!isConstant(pattern)) return;
  std::string_view text = pattern.constant.text;
  const bool isOpenBefore = text.starts_with('%');
  text.remove_prefix(isOpenBefore);
  const bool isOpenAfter = text.ends_with('%');
  text.remove_suffix(isOpenAfter);
  if (text.find_first_of("%_\\") != std::string_view::npos) return;
  pattern.constant.text = std::string(text);
  node.kernel = isOpenBefore ? (isOpenAfter ? kernels::contains : kernels::endsWith)
                             : (isOpenAfter ? kernels::startsWith : kernels::equal);
}

std::optional<ColumnRange> findRange(const Expression& node) {
  if (node.arguments.size() < 2) return std::nullopt;
  const bool isMirrored = node.arguments.size() == 2 && isConstant(node.arguments[0]);
  const Expression& column = node.arguments[isMirrored];
  const Expression& low = node.arguments[!isMirrored];
  const Expression& high = isMirrored ? low : node.arguments.back();
  if (column.form != Expression::Form::kColumn || widestLane(column.slot.type) != Lane::kInteger ||
      column.type.kind == TypeKind::kBoolean || !isConstant(low) || !isConstant(high) ||
      low.constant.isNull || high.constant.isNull) {
    return std::nullopt;
  }

  const Kernel kernel = node.kernel;
  const bool isLess = kernel == kernels::less || kernel == kernels::lessOrEqual;
  const bool isGreater = kernel == kernels::greater || kernel == kernels::greaterOrEqual;
  const bool isStrict = kernel == kernels::less || kernel == kernels::greater;
  Int128 least = std::max<Int128>(low.constant.exact + isStrict, INT64_MIN);
  Int128 most = std::min<Int128>(high.constant.exact - isStrict, INT64_MAX);
  if (isMirrored ? isGreater : isLess) {
    least = INT64_MIN;
  } else if (isLess || isGreater) {
    most = INT64_MAX;
  } else if (kernel != kernels::equal && kernel != kernels::notEqual &&
             kernel != kernels::between) {
    return std::nullopt;
  }
  if (least > most) return std::nullopt;
  return ColumnRange{column.slot, static_cast<int64_t>(least), static_cast<uint64_t>(most - least),
                     kernel == kernels::notEqual};
}

}  // namespace

Expression simplify(Expression node) {
  const bool usesNoRow = std::ranges::all_of(node.arguments, isConstant);
  if (node.kernel == kernels::cast && onlyWidens(node.arguments[0].type, node.type) &&
      (node.arguments[0].type == node.type ||
       node.arguments[0].form == Expression::Form::kColumn)) {
    node.arguments[0].type = node.type;
    return std::move(node.arguments[0]);
  }
  if (node.kernel == kernels::round && node.arguments.size() > 1) {
    node.constant = node.arguments[1].constant;
    node.arguments.pop_back();
  }
  if (node.kernel == kernels::in) collectMembers(node);
  if (node.kernel == kernels::concat) nestArguments(node);
  if (node.kernel == kernels::like) simplifyPattern(node);
  node.range = findRange(node);
  if (!usesNoRow) return node;
  try {
    return {
        .form = Expression::Form::kLiteral, .type = node.type, .constant = Evaluator().fold(node)};
  } catch (const Error&) {
    // It is an error only if a row comes to it.
    return node;
  }
}

}  // namespace volcano
