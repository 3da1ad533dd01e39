#include "job/decode_expression.h"

#include "job/decode.h"
#include "job/decode_rows.h"
#include "job/signatures.h"
#include "record/expression/simplify.h"
#include "record/value_text.h"

namespace volcano {
namespace {

using Form = Expression::Form;

Constant decodeConstant(const Value& scalar, Type type) {
  if (!scalar.has("text")) return {.isNull = true};
  const std::string& text = scalar.text("text");
  if (type.isText()) return {.text = type.kind == TypeKind::kBytes ? decodeHex(text) : text};
  char value[sizeof(Int128)]{};
  if (parseValue(text, type, value) != Parsed::kOk) {
    throw invalidPlan("the literal '" + text + "' is not of the type " + nameOf(type));
  }
  if (type.kind == TypeKind::kFloat64) return {.real = loadAs<double>(value)};
  if (type.valueBytes() == 4) return {.exact = loadAs<int32_t>(value)};
  return {.exact = type.valueBytes() == 8 ? loadAs<int64_t>(value) : loadAs<Int128>(value)};
}

Expression decodeColumn(const Value& scalar, Type type, const RowLayout& input) {
  const uint64_t index = scalar.integer("index");
  const std::string name = "column " + std::to_string(index);
  if (index >= input.slots().size()) throw invalidPlan("the input has no " + name);
  const Slot& slot = input.slots()[index];
  if (slot.type != type) {
    throw invalidPlan(name + " has the type " + nameOf(slot.type) + ", not " + nameOf(type));
  }
  return {.form = Form::kColumn, .type = type, .slot = slot};
}

Error wrongTypes(const Expression& node) {
  std::string types;
  for (const Expression& argument : node.arguments) {
    types.append(types.empty() ? "" : ", ").append(nameOf(argument.type));
  }
  return invalidPlan("'" + std::string(node.name) + "' cannot make " + nameOf(node.type) +
                     " from (" + types + ")");
}

}  // namespace

Expression decodeExpression(const Value& scalar, const RowLayout& input) {
  const std::string& name = scalar.text("op");
  const Type type = decodeType(scalar.text("type"));
  if (name == "column") return decodeColumn(scalar, type, input);
  if (name == "literal") {
    return {.form = Form::kLiteral, .type = type, .constant = decodeConstant(scalar, type)};
  }
  if (name == "position") {
    if (type != Type{TypeKind::kDecimal, kMaxPrecision}) {
      throw invalidPlan("a position has the type decimal(38,0)");
    }
    return {Form::kPosition, type};
  }

  const Signature* const signature = findSignature(name);
  if (!signature) throw invalidPlan("an expression's `op` cannot be '" + name + "'");
  Expression node{.form = signature->form, .type = type, .name = signature->name};
  node.kernel = signature->kernel;
  for (const Value& argument : scalar.list("args")) {
    node.arguments.push_back(decodeExpression(argument, input));
  }
  const size_t count = node.arguments.size();
  if (count < signature->least || count > signature->most || !signature->accepts(node)) {
    throw wrongTypes(node);
  }
  return simplify(std::move(node));
}

PredicatePlan decodePredicate(const Value& scalar, const RowLayout& input) {
  Expression condition = decodeExpression(scalar, input);
  if (condition.type.kind != TypeKind::kBoolean) {
    throw invalidPlan("a predicate must be a boolean, not " + nameOf(condition.type));
  }
  return {std::move(condition), input.fixedBytes()};
}

}  // namespace volcano
