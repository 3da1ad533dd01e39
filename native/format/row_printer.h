// Prints a row as a line of CSV, TSV or JSON Lines, without the newline.
#pragma once

#include <string>
#include <vector>

#include "record/row.h"

namespace volcano {

struct LineDialect {
  bool isJson = false;
  char delimiter = ',';
  char decimalMark = '.';
  // A line ends in a carriage return.
  bool crlf = false;
};

// Immutable.
class RowPrinter {
 public:
  struct Estimate {
    // `print` may write anywhere in so many bytes.
    uint64_t mostBytes;
    // No text of the row needs quotes or escapes, which one scan of them all has shown.
    bool isPlain;
  };

  // `verbatim` tells for each column whether its text goes into JSON as it is, if it is JSON.
  // An empty one leaves its key out.
  RowPrinter(const RowLayout& layout, const std::vector<std::string>& names,
             const std::vector<bool>& verbatim, LineDialect dialect);

  uint32_t fixedBytes() const { return fixedBytes_; }
  // The row is at least as long as its slots.
  Estimate estimate(std::string_view row) const;
  // Returns the end of the line.
  char* print(const char* row, uint32_t length, bool isPlain, char* out) const {
    return dialect_.isJson ? printJson(row, length, isPlain, out)
                           : printDelimited(row, length, isPlain, out);
  }

 private:
  struct Column {
    Slot slot;
    // In JSON: all that stands between the value before and this one.
    std::string label;
    bool isVerbatim;
  };

  auto needsQuotes(auto bytes) const;
  char* printField(std::string_view text, char* out) const;
  char* adaptToDialect(char* start, char* end, Type type) const;
  char* printDelimited(const char* row, uint32_t length, bool isPlain, char* out) const;
  char* printJson(const char* row, uint32_t length, bool isPlain, char* out) const;

  std::vector<Column> columns_;
  LineDialect dialect_;
  uint32_t fixedBytes_;
  // Of a line, apart from its texts.
  uint64_t mostOtherBytes_;
  bool hasBytes_ = false;
  // The canonical text of a number or a date will not do as it is.
  bool isUnusual_;
};

}  // namespace volcano
