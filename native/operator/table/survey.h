// Looks at some or all of a table's rows before a job is planned, to find its columns' types.
#pragma once

#include <atomic>
#include <vector>

#include "format/table/column_survey.h"
#include "format/table/row_reader.h"
#include "format/table/splitter.h"
#include "operator/scan/pieces.h"

namespace volcano {

// A range of a file, or the head of a stream.
struct SurveyPart {
  Input input;
  TextForm form;
  Selection selection;
  // It starts at any byte. If that proves to be within quotes, it is passed over.
  bool startsAnywhere;
  // It ends at any byte.
  bool isCut;
  // Reading stops after about this much text.
  uint64_t enoughBytes;
};

struct Survey {
  struct Column {
    // Of JSON.
    std::string path;
    bool isOutermost = false;
    bool isPresent = false;
    ColumnSurvey cells;
  };

  // Those of the selections; for JSON, the keys of the rows as they were met, and then other paths.
  std::vector<Column> columns;
  uint64_t rows = 0;
  uint64_t textBytes = 0;
  // Of the files themselves, before gzip and UTF-16 are undone.
  uint64_t readBytes = 0;
  // Every part was read to its end, and none is cut.
  bool isComplete = true;
};

// The parts have one format and select the same columns. Throws Cancelled once `stop` is set.
Survey surveyTable(const std::vector<SurveyPart>& parts, const std::atomic<bool>& stop);

}  // namespace volcano
