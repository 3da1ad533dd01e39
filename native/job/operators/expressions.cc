// Operators that evaluate expressions on rows, and those between rows and other records.
#include "job/decode.h"
#include "job/decode_expression.h"
#include "job/decode_rows.h"
#include "job/operators/families.h"
#include "operator/filter.h"
#include "operator/format_rows.h"
#include "operator/pack.h"
#include "operator/project.h"
#include "operator/unpack.h"

namespace volcano {
namespace {

// For an operator that is made from its plan and its input.
template <typename Operator, typename Plan>
IteratorFactory overInput(Program& program, const Value& node, uint32_t members, Plan plan) {
  return [plan = keep(std::move(plan)),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Operator>(context, *plan, input(context));
  };
}

IteratorFactory filterRows(Program& program, const Value& node, uint32_t members) {
  return overInput<Filter>(program, node, members,
                           decodePredicate(node.at("predicate"), decodeLayout(node, "types")));
}

ProjectionPlan decodeProjection(const Value& node, const RowLayout& input) {
  std::optional<std::vector<Expression>> columns;
  if (node.has("columns")) {
    columns.emplace();
    for (const Value& column : node.list("columns")) {
      columns->push_back(decodeExpression(column, input));
    }
  }
  std::optional<KeyPlan> key;
  if (node.has("key")) {
    key = KeyPlan{{}, node.at("key").flag("dropsNulls")};
    for (const Value& part : node.at("key").list("parts")) {
      key->parts.push_back({decodeExpression(part.at("value"), input), part.flag("descending"),
                            part.flag("nullsFirst")});
    }
  }
  return {input, std::move(columns), std::move(key)};
}

IteratorFactory projectRows(Program& program, const Value& node, uint32_t members) {
  const RowLayout input = decodeLayout(node, "types");
  std::vector<ProjectionPlan> alternatives;
  if (!node.has("alternatives")) {
    alternatives.push_back(decodeProjection(node, input));
  } else if (node.has("columns") || node.has("key") || node.list("alternatives").empty()) {
    throw invalidPlan("`alternatives` must list at least one, in place of `columns` and `key`");
  } else {
    for (const Value& alternative : node.list("alternatives")) {
      alternatives.push_back(decodeProjection(alternative, input));
    }
  }
  return overInput<Project>(program, node, members, std::move(alternatives));
}

LineDialect decodeLineDialect(const Value& format) {
  if (format.choice("kind", {"jsonl", "csv", "tsv"}) == 0) return {.isJson = true};
  const std::string& delimiter = format.text("delimiter");
  if (delimiter.size() != 1 || (delimiter[0] & 0x80) != 0 ||
      delimiter.find_first_of("\"\r\n") == 0) {
    throw invalidPlan("`delimiter` must be one ASCII character, and not a quote or a line end");
  }
  const bool hasComma = format.has("decimalMark") && format.choice("decimalMark", {".", ","}) == 1;
  return {false, delimiter[0], hasComma ? ',' : '.', format.flag("crlf")};
}

IteratorFactory formatRows(Program& program, const Value& node, uint32_t members) {
  const RowLayout layout = decodeLayout(node, "types");
  const std::vector<Slot>& slots = layout.slots();
  std::vector<std::string> names;
  for (const Value& name : node.list("names")) {
    names.push_back(Value(Value::Fields{{"names", name}}).text("names"));
  }
  if (names.size() != slots.size()) throw invalidPlan("`names` must name each of `types`");
  std::vector<bool> verbatim(slots.size());
  if (node.has("verbatim")) {
    for (const Value& item : node.list("verbatim")) {
      const uint64_t index = Value(Value::Fields{{"verbatim", item}}).integer("verbatim");
      if (index >= slots.size() || slots[index].type.kind != TypeKind::kString) {
        throw invalidPlan("`verbatim` must list columns of strings");
      }
      verbatim[index] = true;
    }
  }
  return overInput<FormatRows>(
      program, node, members,
      RowPrinter(layout, names, verbatim, decodeLineDialect(node.at("format"))));
}

KeyField decodeUnpackedColumn(const Value& column) {
  column.choice("type", {"string", "bytes", "int", "intle", "intbe", "uint", "uintle", "uintbe",
                         "float", "floatle", "floatbe"});
  const std::string& name = column.text("type");
  const auto number = [&](std::string_view field, uint64_t least, uint64_t most) {
    return static_cast<uint32_t>(column.integer(field, least, most));
  };
  KeyField field{number("offset", 0, UINT32_MAX), UINT32_MAX, FieldType::kBytes,
                 !name.ends_with("be"), false};
  if (name == "string" || name == "bytes") {
    if (column.has("length")) field.length = number("length", 0, UINT32_MAX);
    return field;
  }
  field.length = number("length", 1, UnpackPlan::kMaxIntegerBytes);
  field.type = name.starts_with("uint") ? FieldType::kUnsigned : FieldType::kSigned;
  if (name.starts_with("float")) {
    field.type = FieldType::kFloat;
    if (field.length != 2 && field.length != 4 && field.length != 8) {
      throw invalidPlan("a float has 2, 4 or 8 bytes");
    }
  }
  return field;
}

IteratorFactory unpackRecords(Program& program, const Value& node, uint32_t members) {
  std::vector<KeyField> fields;
  for (const Value& column : node.list("columns")) fields.push_back(decodeUnpackedColumn(column));
  return overInput<Unpack>(program, node, members, UnpackPlan(std::move(fields)));
}

IteratorFactory packRows(Program& program, const Value& node, uint32_t members) {
  if (node.has("types")) {
    const RowLayout layout = decodeLayout(node, "types");
    if (layout.slots().size() != 1 || layout.texts().empty()) {
      throw invalidPlan("only rows of one string or bytes column can be packed");
    }
  }
  const uint64_t size = node.has("recordSize") ? node.integer("recordSize", 1, kMaxRowBytes) : 0;
  return overInput<Pack>(program, node, members, static_cast<uint32_t>(size));
}

}  // namespace

Family expressionOperators() {
  return {{"filter", filterRows},
          {"project", projectRows},
          {"formatRows", formatRows},
          {"unpack", unpackRecords},
          {"pack", packRows}};
}

}  // namespace volcano
