#include "job/signatures.h"

#include <array>

#include "record/expression/kernels.h"

namespace volcano {
namespace {

using enum TypeKind;

bool isInteger(Type type) {
  return type.kind == kInt32 || type.kind == kInt64;
}
bool isExact(Type type) {
  return isInteger(type) || type.kind == kDecimal;
}
bool isNumber(Type type) {
  return isExact(type) || type.kind == kFloat64;
}
bool isTime(Type type) {
  return type.kind == kDate || type.kind == kTimestamp;
}

Type firstType(const Expression& node) {
  return node.arguments[0].type;
}

bool allFrom(size_t first, const Expression& node, auto test) {
  return std::ranges::all_of(std::span(node.arguments).subspan(first), test, &Expression::type);
}

bool allAre(Type type, const Expression& node, size_t first = 0) {
  return allFrom(first, node, [type](Type other) { return other == type; });
}

bool isLiteral(const Expression& node) {
  return node.form == Expression::Form::kLiteral;
}

bool keepsType(const Expression& node) {
  return allAre(node.type, node);
}

bool connects(const Expression& node) {
  return node.type.kind == kBoolean && keepsType(node);
}

bool compares(const Expression& node) {
  return node.type.kind == kBoolean && allAre(firstType(node), node);
}

bool searchesList(const Expression& node) {
  return compares(node) && std::ranges::all_of(std::span(node.arguments).subspan(1), isLiteral);
}

bool chooses(const Expression& node) {
  return firstType(node).kind == kBoolean && allAre(node.type, node, 1);
}

// Floats, or exact numbers of any width and one scale.
bool keepsScale(const Expression& node) {
  if (node.type.kind == kFloat64) return keepsType(node);
  return isExact(node.type) && allFrom(0, node, [&](Type type) {
           return isExact(type) && type.scale == node.type.scale;
         });
}

bool subtracts(const Expression& node) {
  return keepsScale(node) || (node.type.kind == kInt32 && allAre({kDate}, node));
}

bool multiplies(const Expression& node) {
  if (node.type.kind == kFloat64) return keepsType(node);
  return isExact(node.type) && allFrom(0, node, isExact) &&
         node.type.scale == firstType(node).scale + node.arguments[1].type.scale;
}

bool divides(const Expression& node) {
  return node.type.kind == kFloat64 && allFrom(0, node, isNumber);
}

bool rounds(const Expression& node) {
  Int128 digits = 0;
  if (node.arguments.size() > 1) {
    const Expression& given = node.arguments[1];
    if (!isLiteral(given) || !isInteger(given.type) || given.constant.isNull) return false;
    digits = given.constant.exact;
  }
  const Type from = firstType(node);
  if (digits > kMaxPrecision || from.scale - digits > kMaxPrecision) return false;
  if (from.kind == kFloat64) return node.type == from;
  return isExact(from) && isExact(node.type) &&
         node.type.scale == std::clamp<Int128>(digits, 0, from.scale);
}

bool casts(const Expression& node) {
  const Type from = firstType(node);
  const Type to = node.type;
  const auto counts = [](Type type) { return isNumber(type) || type.kind == kBoolean; };
  return from == to || from.kind == kString || to.kind == kString || (counts(from) && counts(to)) ||
         (isTime(from) && isTime(to));
}

bool searchesText(const Expression& node) {
  return compares(node) && firstType(node).isText();
}

bool matchesPattern(const Expression& node) {
  return compares(node) && firstType(node).kind == kString;
}

bool measuresText(const Expression& node) {
  return node.type.kind == kInt32 && firstType(node).isText();
}

bool cutsText(const Expression& node) {
  return node.type.isText() && firstType(node) == node.type && allFrom(1, node, isInteger);
}

bool changesString(const Expression& node) {
  return node.type.kind == kString && keepsType(node);
}

bool joinsTexts(const Expression& node) {
  return node.type.isText() && keepsType(node);
}

bool extractsPart(const Expression& node) {
  return node.type.kind == kInt32 && isTime(firstType(node));
}

bool movesTime(const Expression& node) {
  return isTime(node.type) && firstType(node) == node.type && allFrom(1, node, isInteger);
}

bool givesBoolean(const Expression& node) {
  return node.type.kind == kBoolean;
}

constexpr size_t kAny = SIZE_MAX;

constexpr auto kSignatures = std::to_array<Signature>({
    {"eq", 2, 2, compares, kernels::equal},
    {"ne", 2, 2, compares, kernels::notEqual},
    {"lt", 2, 2, compares, kernels::less},
    {"le", 2, 2, compares, kernels::lessOrEqual},
    {"gt", 2, 2, compares, kernels::greater},
    {"ge", 2, 2, compares, kernels::greaterOrEqual},
    {"between", 3, 3, compares, kernels::between},
    {"in", 1, kAny, searchesList, kernels::in},
    {"isNull", 1, 1, givesBoolean, kernels::isNull},
    {"not", 1, 1, connects, kernels::logicalNot},
    {"and", 1, kAny, connects, nullptr, Expression::Form::kAnd},
    {"or", 1, kAny, connects, nullptr, Expression::Form::kOr},
    {"if", 3, 3, chooses, nullptr, Expression::Form::kIf},
    {"coalesce", 1, kAny, keepsType, nullptr, Expression::Form::kCoalesce},
    {"cast", 1, 1, casts, kernels::cast},
    {"add", 2, 2, keepsScale, kernels::add},
    {"subtract", 2, 2, subtracts, kernels::subtract},
    {"multiply", 2, 2, multiplies, kernels::multiply},
    {"divide", 2, 2, divides, kernels::divide},
    {"modulo", 2, 2, keepsScale, kernels::modulo},
    {"negate", 1, 1, keepsScale, kernels::negate},
    {"abs", 1, 1, keepsScale, kernels::abs},
    {"round", 1, 2, rounds, kernels::round},
    {"floor", 1, 1, rounds, kernels::floor},
    {"ceil", 1, 1, rounds, kernels::ceil},
    {"like", 2, 2, matchesPattern, kernels::like},
    {"startsWith", 2, 2, searchesText, kernels::startsWith},
    {"endsWith", 2, 2, searchesText, kernels::endsWith},
    {"contains", 2, 2, searchesText, kernels::contains},
    {"length", 1, 1, measuresText, kernels::length},
    {"substring", 2, 3, cutsText, kernels::substring},
    {"lower", 1, 1, changesString, kernels::lower},
    {"upper", 1, 1, changesString, kernels::upper},
    {"trim", 1, 1, changesString, kernels::trim},
    {"concat", 1, kAny, joinsTexts, kernels::concat},
    {"year", 1, 1, extractsPart, kernels::year},
    {"month", 1, 1, extractsPart, kernels::month},
    {"day", 1, 1, extractsPart, kernels::day},
    {"addDays", 2, 2, movesTime, kernels::addDays},
});

}  // namespace

const Signature* findSignature(std::string_view name) {
  const auto* const found = std::ranges::find(kSignatures, name, &Signature::name);
  return found == kSignatures.end() ? nullptr : found;
}

}  // namespace volcano
