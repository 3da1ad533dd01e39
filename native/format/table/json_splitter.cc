// JSON Lines. A key that is missing is null, and of one that is repeated the last counts.
#include "format/table/charset.h"
#include "format/table/json_parser.h"

namespace volcano {
namespace {

class JsonSplitter : public Splitter {
 public:
  JsonSplitter(const Dialect& dialect, const Selection& selection)
      : Splitter(dialect, selection), parser_(paths_, scratch_, dialect, selection.isComplete) {
    for (const Selection::Column& column : selection.columns) {
      pathOfColumn_.push_back(paths_.add(column.path));
    }
    found_.resize(paths_.size());
  }

 private:
  size_t takeRows() override {
    isAscii_ = true;
    size_t count = 0;
    for (; count < rows_.size(); ++count) {
      rows_[count] = parser_.takeRow(rest_);
      if (rows_[count].empty()) break;
      isAscii_ &= parser_.isAscii();
      for (const JsonParser::Hit& hit : parser_.hits()) found_[hit.path] = &hit.cell;
      for (size_t column = 0; column < pathOfColumn_.size(); ++column) {
        const Selection::Column& wanted = selection_.columns[column];
        const Cell* const found = found_[pathOfColumn_[column]];
        if (wanted.asJson) {
          cellsOf(column)[count] =
              found ? jsonOf(*found) : Cell(rows_[count].substr(0, 0), Cell::kToken);
          continue;
        }
        const Cell cell = found ? parser_.decoded(*found) : Cell();
        if (cell.kind == wanted.refusedKind) refuse(wanted, cell, rows_[count]);
        cellsOf(column)[count] = cell;
      }
      for (const JsonParser::Hit& hit : parser_.hits()) found_[hit.path] = nullptr;
    }
    return count;
  }

  Cell jsonOf(const Cell& cell) {
    if (cell.kind == Cell::kNull || cell.kind == Cell::kToken) return parser_.decoded(cell);
    if (!selection_.nulls.empty() && spellsNull(parser_.decoded(cell), selection_.nulls)) return {};
    return parser_.decoded({{cell.text().begin() - 1, cell.text().end() + 1}, Cell::kToken});
  }

  void refuse(const Selection::Column& column, const Cell& cell, std::string_view row) const {
    if (spellsNull(cell, selection_.nulls)) return;
    throw TextError(
        row.begin(),
        "the column " + shown(column.path) + " holds " + shown(cell.text()) +
            (cell.kind == Cell::kString ? ", which is a string" : ", which is not a string") +
            ", unlike the values from which its type was inferred; give it one with "
            "--type COLUMN=TYPE (types or columns in the library)",
        ErrorCode::kTypeMismatch);
  }

  JsonPaths paths_{false};
  JsonParser parser_;
  std::vector<uint32_t> pathOfColumn_;
  // By path.
  std::vector<const Cell*> found_;
};

}  // namespace

std::unique_ptr<Splitter> jsonSplitter(const Dialect& dialect, const Selection& selection) {
  return std::make_unique<JsonSplitter>(dialect, selection);
}

}  // namespace volcano
