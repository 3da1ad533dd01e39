// Checks lines of JSON against RFC 8259, and picks out the values at some paths.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "format/table/json_paths.h"
#include "format/table/splitter.h"

namespace volcano {

class JsonParser {
 public:
  struct Hit {
    uint32_t path;
    Cell cell;
  };

  JsonParser(JsonPaths& paths, CellScratch& scratch, const Dialect& dialect, bool isComplete)
      : paths_(paths),
        scratch_(scratch),
        terminator_(dialect.terminator),
        isComplete_(isComplete) {}

  // Takes the next line that is not blank from the front of `text`, and returns it without its
  // terminator; it is empty if there is none. Throws TextError.
  std::string_view takeRow(std::string_view& text);
  // Of that row, as they stand in it.
  std::span<const Hit> hits() const { return hits_; }
  bool isAscii() const { return highBits_ == 0; }
  // Without escapes, and in UTF-8.
  Cell decoded(Cell cell) {
    if (!isAscii()) cell = {scratch_.toUtf8(cell.text()), cell.kind};
    return cell.kind == Cell::kEscaped ? Cell(unescaped(cell.text()), Cell::kString) : cell;
  }

 private:
  // Each takes its first byte, and returns the one after its last.
  const char* value(const char* at, uint32_t path, uint32_t depth);
  const char* object(const char* at, uint32_t path, uint32_t depth);
  const char* array(const char* at, uint32_t path, uint32_t depth);
  const char* string(const char* at, Cell& cell);
  const char* escape(const char* at) const;
  const char* number(const char* at) const;
  const char* word(const char* at, std::string_view spelling) const;

  char peek(const char* at) const { return at < end_ ? *at : '\n'; }
  const char* skipSpace(const char* at) const;
  std::string_view unescaped(std::string_view text);
  [[noreturn]] void fail(const char* at, const char* expected) const;

  JsonPaths& paths_;
  CellScratch& scratch_;
  char terminator_;
  bool isComplete_;
  std::vector<Hit> hits_;
  // The line, and the end of what may be read.
  const char* start_ = nullptr;
  const char* end_ = nullptr;
  const char* limit_ = nullptr;
  uint64_t highBits_ = 0;
};

}  // namespace volcano
