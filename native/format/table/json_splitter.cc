// JSON Lines. A key that is missing is null, and of one that is repeated the last counts.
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
      for (const JsonParser::Hit& hit : parser_.hits()) found_[hit.path] = hit.cell;
      for (size_t column = 0; column < pathOfColumn_.size(); ++column) {
        cellsOf(column)[count] =
            parser_.decoded(found_[pathOfColumn_[column]], selection_.columns[column].keepsBytes);
      }
      for (const JsonParser::Hit& hit : parser_.hits()) found_[hit.path] = {};
    }
    return count;
  }

  JsonPaths paths_{false};
  JsonParser parser_;
  std::vector<uint32_t> pathOfColumn_;
  // By path.
  std::vector<Cell> found_;
};

}  // namespace

std::unique_ptr<Splitter> jsonSplitter(const Dialect& dialect, const Selection& selection) {
  return std::make_unique<JsonSplitter>(dialect, selection);
}

}  // namespace volcano
