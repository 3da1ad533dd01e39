// Reads a table from start to end: undoes gzip and UTF-16, passes over what stands above the rows,
// and cuts the text between rows.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "format/gzip.h"
#include "format/table/quotes.h"

namespace volcano {

enum class Utf16 : uint8_t { kNo, kLittleEndian, kBigEndian };

// What has been found out about one input from its first bytes.
struct TextForm {
  // For messages.
  std::string name;
  Dialect dialect;
  bool isGzip = false;
  Utf16 utf16 = Utf16::kNo;
  // Where the rows start in the text, as UTF-8 if it was UTF-16, and on which line.
  uint64_t skippedBytes = 0;
  uint64_t firstLine = 1;
};

// The text of the rows.
ByteReader decodedText(ByteReader raw, const TextForm& form);

class RowReader {
 public:
  // Returns new memory. What it returned the time before must stay as it is until the next time.
  using Allocate = std::function<char*(size_t bytes)>;

  // `isIdle` says that a read would wait, so that the rows in hand had better be passed on.
  RowReader(ByteReader text, const TextForm& form, size_t pieceBytes, Allocate allocate,
            std::function<bool()> isIdle = {});

  // Whole rows, at the start of the newest memory; none at the end. All but the first of them lie
  // within `pieceBytes`.
  std::string_view next();
  // On which they start.
  uint64_t line() const { return line_; }
  // Whether they are the one row that the end of the input, and no terminator, has ended.
  bool isUnterminated() const { return isUnterminated_; }

 private:
  ByteReader text_;
  const TextForm& form_;
  size_t pieceBytes_;
  Allocate allocate_;
  std::function<bool()> isIdle_;
  // The start of a row, and the state at its end.
  std::string_view rest_;
  QuoteState state_ = QuoteState::kFieldStart;
  uint64_t line_ = 0;
  uint64_t nextLine_;
  bool hasEnded_ = false;
  bool isUnterminated_ = false;
};

}  // namespace volcano
