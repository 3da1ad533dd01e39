// How a table is written as text, and what its readers have in common.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "os/error.h"

namespace volcano {

// A row past this is as a rule an unclosed quote, which should not take the whole file with it.
inline constexpr uint64_t kMaxTextRowBytes = 64 << 20;
inline constexpr uint32_t kMaxJsonDepth = 512;
inline constexpr uint32_t kMaxTableColumns = 100'000;

enum class Charset : uint8_t {
  kUtf8,
  kWindows1252,
  // Only ASCII has been seen. Each field is UTF-8 if it can be, and otherwise Windows-1252.
  kEither,
};

// Of one input, once any gzip and UTF-16 have been undone.
struct Dialect {
  bool isJson = false;
  char delimiter = ',';
  // A carriage return before a line feed belongs to the line's end.
  char terminator = '\n';
  bool hasQuotes = true;
  // Spaces around a field are no part of it.
  bool isPadded = false;
  Charset charset = Charset::kEither;
  // The fields of a row. Empty ones may follow.
  uint32_t width = 1;
};

// One field of one row, without its quotes and escapes.
struct Cell {
  enum Kind : uint32_t {
    kNull,
    // Of CSV.
    kField,
    // Of JSON: a string, one that still has its escapes, and the text of any other value.
    kString,
    kEscaped,
    kToken,
  };

  const char* data = "";
  uint32_t size = 0;
  Kind kind = kNull;

  Cell() = default;
  Cell(std::string_view text, Kind itsKind)
      : data(text.data()), size(static_cast<uint32_t>(text.size())), kind(itsKind) {}
  std::string_view text() const { return {data, size}; }
};

// A fault at a byte of the text. Whoever knows where that text came from adds the file and line.
class TextError : public Error {
 public:
  TextError(const char* at, const std::string& reason, ErrorCode code = ErrorCode::kInvalidInput)
      : Error(code, reason), at_(at) {}

  const char* at() const { return at_; }

 private:
  const char* at_;
};

inline Error atLine(const Error& error, const std::string& name, uint64_t line) {
  return {error.code(), name + ", line " + std::to_string(line) + ": " + error.what()};
}

inline Error rowTooLong(const Dialect& dialect) {
  return {ErrorCode::kInvalidInput,
          "the row is longer than the limit of " + std::to_string(kMaxTextRowBytes >> 20) +
              (dialect.hasQuotes ? " MiB; look for a quote that is never closed"
                                 : " MiB; each row needs a line of its own")};
}

}  // namespace volcano
