// Splits whole rows of text into the cells of some columns, a batch at a time. A row that holds
// nothing but delimiters and spaces is passed over.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "format/table/dialect.h"
#include "record/batch.h"

namespace volcano {

// Room for cells that differ from their text. Its views last until `clear`.
class CellScratch {
 public:
  explicit CellScratch(Charset charset) : charset_(charset) {}

  // `write` fills at most `most` bytes, and returns where it stopped.
  template <typename Write>
  std::string_view add(size_t most, Write write) {
    if (blocks_.empty() || most > blocks_.back().size() - used_) {
      blocks_.emplace_back(std::max(most, kBlockBytes));
      used_ = 0;
    }
    char* const start = blocks_.back().data() + used_;
    const size_t bytes = write(start) - start;
    used_ += bytes;
    return {start, bytes};
  }

  // Text that claims to be UTF-8 is returned as it is.
  std::string_view toUtf8(std::string_view text);
  void clear();

 private:
  static constexpr size_t kBlockBytes = 64 << 10;

  Charset charset_;
  std::vector<std::vector<char>> blocks_;
  size_t used_ = 0;
};

struct Selection {
  struct Column {
    // In a row of CSV, from 0.
    uint32_t position;
    // In an object of JSON, with dots. For CSV, its name.
    std::string path;
    // Its cells are bytes, written as pairs of hex digits. Any others are turned into UTF-8.
    bool isHex;
    // Of JSON that was inferred to hold only strings, or none: the other kind is a mismatch.
    Cell::Kind refusedKind = Cell::kField;
    // Its cells are JSON as it stands, a string with its quotes, and empty for a missing key.
    bool asJson = false;
  };

  std::vector<Column> columns;
  // What stands for null.
  std::vector<std::string> nulls;
  // The columns are meant to be all there are, so another key in JSON is an error.
  bool isComplete = false;
};

// Whether the cell is one of these spellings of null.
bool spellsNull(const Cell& cell, std::span<const std::string> nulls);

class Splitter {
 public:
  static std::unique_ptr<Splitter> of(const Dialect& dialect, const Selection& selection);
  // No batch but a text's last has fewer.
  static size_t batchRows(const Dialect& dialect, const Selection& selection);

  Splitter(const Dialect& dialect, const Selection& selection);
  virtual ~Splitter() = default;

  // The text is whole rows, though the last may lack its terminator.
  void start(std::string_view text) {
    rest_ = text;
    end_ = text.end();
  }
  // Returns the number of rows, which is 0 at the end. Throws TextError.
  size_t split();

  // Without their terminators, but with a carriage return before one.
  std::span<const std::string_view> rows() const { return std::span(rows_).first(count_); }
  bool isUnterminated(std::string_view row) const { return row.end() == end_; }
  std::span<const Cell> column(size_t index) const {
    return std::span(cells_).subspan(index * rows_.size(), count_);
  }
  // Whether the cells that were turned into UTF-8 are certain to be well-formed.
  bool isWellFormed() const { return isAscii_ || dialect_.charset != Charset::kUtf8; }
  CellScratch& scratch() { return scratch_; }

 protected:
  // Takes rows from the front of `rest_`, and sets their cells and `isAscii_`.
  virtual size_t takeRows() = 0;
  Cell* cellsOf(size_t column) { return cells_.data() + column * rows_.size(); }

  const Dialect dialect_;
  const Selection selection_;
  std::string_view rest_;
  std::vector<std::string_view> rows_;
  CellScratch scratch_;
  bool isAscii_ = true;

 private:
  void decodeHex(size_t column);

  std::vector<Cell> cells_;
  size_t count_ = 0;
  const char* end_ = nullptr;
};

std::unique_ptr<Splitter> csvSplitter(const Dialect& dialect, const Selection& selection);
std::unique_ptr<Splitter> jsonSplitter(const Dialect& dialect, const Selection& selection);

}  // namespace volcano
