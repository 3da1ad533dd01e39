#include "job/decode_tables.h"

#include "job/decode.h"
#include "job/decode_rows.h"
#include "operator/table/survey.h"

namespace volcano {
namespace {

Dialect decodeDialect(const Value& form) {
  Dialect dialect;
  dialect.isJson = form.flag("isJson");
  const std::string& delimiter = form.text("delimiter");
  if (delimiter.size() != 1 || delimiter.find_first_of("\"\r\n") == 0) {
    throw invalidPlan("`delimiter` must be one byte, and not a quote or a line end");
  }
  dialect.delimiter = delimiter[0];
  dialect.terminator = form.choice("lineEnding", {"\n", "\r\n", "\r"}) == 2 ? '\r' : '\n';
  dialect.hasQuotes = form.flag("hasQuotes") && !dialect.isJson;
  dialect.isPadded = form.flag("isPadded");
  dialect.charset =
      static_cast<Charset>(form.choice("charset", {"utf-8", "windows-1252", "either"}));
  dialect.width = dialect.isJson ? 1 : form.integer("width", 1, kMaxTableColumns);
  return dialect;
}

TextForm decodeForm(const Value& form) {
  return {form.text("name"),
          decodeDialect(form),
          form.flag("isGzip"),
          static_cast<Utf16>(form.choice("utf16", {"no", "le", "be"})),
          form.integer("skippedBytes"),
          form.integer("firstLine", 1)};
}

Selection decodeSelection(const Value& node, const Value& source, const Dialect& dialect) {
  Selection selection{{}, {}, node.flag("isComplete")};
  for (const Value& column : source.list("columns")) {
    Selection::Column& selected = selection.columns.emplace_back();
    if (dialect.isJson) {
      selected.path = column.text("path");
      selected.asJson = column.flag("asJson");
      if (!column.has("holds")) continue;
      const bool holdsStrings = column.choice("holds", {"strings", "tokens"}) == 0;
      selected.refusedKind = holdsStrings ? Cell::kToken : Cell::kString;
    } else {
      if (column.has("name")) selected.path = column.text("name");
      selected.position = column.integer("position", 0, dialect.width - 1);
    }
  }
  for (const Value& null : node.list("nulls")) selection.nulls.push_back(null.text("text"));
  return selection;
}

Spelling decodeSpelling(const Value& column) {
  return {column.choice("decimalMark", {".", ","}) == 0 ? '.' : ',', column.flag("isMarkCertain"),
          static_cast<DateOrder>(column.choice("dateOrder", {"dmy", "mdy", "ymd", "unknown"}))};
}

// Calls `visit(source, selection)` for each input, whose columns match the node's list `name`.
template <typename Visit>
TableScanPlan decodeSources(const Value& node, std::string_view name, Visit visit) {
  TableScanPlan plan{decodeTableForms(node), {}, {}};
  for (const Value& source : node.list("sources")) {
    const Dialect& dialect = plan.table.forms[plan.selections.size()].dialect;
    Selection& selection = plan.selections.emplace_back(decodeSelection(node, source, dialect));
    if (selection.columns.size() != node.list(name).size()) {
      throw invalidPlan("each source needs a column for each of `" + std::string(name) + "`");
    }
    visit(source, selection);
  }
  return plan;
}

Value::Fields describeCandidate(const ColumnSurvey::Candidate& candidate, Value::Fields fields) {
  fields.emplace_back("fits", candidate.fits);
  fields.emplace_back("misfits", candidate.misfits);
  fields.emplace_back("firstMisfit", candidate.firstMisfit);
  return fields;
}

Value describeColumn(const Survey::Column& column) {
  const ColumnSurvey& cells = column.cells;
  Value::List numbers;
  for (const ColumnSurvey::Numbers& found : cells.numbers) {
    numbers.emplace_back(describeCandidate(found, {{"wholeDigits", found.wholeDigits},
                                                   {"scale", found.scale},
                                                   {"hasMark", found.hasMark},
                                                   {"hasGroups", found.hasGroups},
                                                   {"hasLeadingZero", found.hasLeadingZero},
                                                   {"hasFloat", found.hasFloat},
                                                   {"exceedsFloat", found.exceedsFloat}}));
  }
  Value::List dates;
  for (const ColumnSurvey::Dates& found : cells.dates) {
    dates.emplace_back(describeCandidate(found, {{"hasTime", found.hasTime},
                                                 {"hasNanoseconds", found.hasNanoseconds},
                                                 {"needsOrder", found.needsOrder},
                                                 {"hasDots", found.hasDots},
                                                 {"mayStartWithYear", found.mayStartWithYear}}));
  }
  return Value::Fields{{"path", column.path},
                       {"isOutermost", column.isOutermost},
                       {"isPresent", column.isPresent},
                       {"values", cells.values},
                       {"booleans", cells.booleans},
                       {"strings", cells.strings},
                       {"hasBlankString", cells.hasBlankString},
                       {"numbers", std::move(numbers)},
                       {"dates", std::move(dates)}};
}

}  // namespace

TableInputs decodeTableForms(const Value& node) {
  TableInputs table{{}, {}, decodeClusterBytes(node, "pieceBytes")};
  for (const Value& source : node.list("sources"))
    table.forms.push_back(decodeForm(source.at("form")));
  if (table.forms.empty()) throw invalidPlan("a table needs a source");
  return table;
}

TableScanPlan decodeTableRows(const Value& node) {
  const RowLayout layout = decodeLayout(node, "types");
  std::vector<std::vector<TypedColumn>> columns;
  TableScanPlan plan = decodeSources(node, "types", [&](const Value& source, Selection& selection) {
    std::vector<TypedColumn>& typed = columns.emplace_back();
    for (const Value& column : source.list("columns")) {
      const Type type = layout.slots()[typed.size()].type;
      selection.columns[typed.size()].isHex = type.kind == TypeKind::kBytes;
      typed.push_back({column.text("name"), type, decodeSpelling(column)});
    }
  });
  plan.maker = std::make_unique<TypedRows>(std::move(columns));
  return plan;
}

TableScanPlan decodeTableKeys(const Value& node) {
  if (node.list("keys").empty()) throw invalidPlan("a sort of a table needs a key");
  std::vector<KeyedRows::Source> sources;
  TableScanPlan plan = decodeSources(node, "keys", [&](const Value& source, Selection&) {
    std::vector<KeyColumn> keys;
    for (const Value& column : source.list("columns")) {
      const Value& key = node.list("keys")[keys.size()];
      keys.push_back(
          {column.text("name"),
           static_cast<KeyKind>(key.choice("kind", {"text", "number", "date", "boolean"})),
           decodeSpelling(column), key.flag("descending"), key.flag("nullsFirst")});
    }
    sources.push_back(
        {std::move(keys), source.flag("changesEnding"), source.flag("changesToUtf8")});
  });
  plan.maker = std::make_unique<KeyedRows>(std::move(sources), node.flag("endsWithReturn"));
  return plan;
}

Value runSurvey(const Value& request, const std::atomic<bool>& stop) {
  std::vector<SurveyPart> parts;
  for (const Value& part : request.list("parts")) {
    TextForm form = decodeForm(part.at("form"));
    Selection selection = decodeSelection(request, part, form.dialect);
    parts.push_back({decodeInput(part.at("input"), 0), std::move(form), std::move(selection),
                     part.flag("startsAnywhere"), part.flag("isCut"), part.integer("enoughBytes")});
  }
  const Survey survey = surveyTable(parts, stop);
  Value::List columns;
  for (const Survey::Column& column : survey.columns) columns.push_back(describeColumn(column));
  return Value::Fields{{"columns", std::move(columns)},
                       {"rows", survey.rows},
                       {"textBytes", survey.textBytes},
                       {"readBytes", survey.readBytes},
                       {"isComplete", survey.isComplete}};
}

}  // namespace volcano
