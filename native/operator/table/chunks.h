// A table's text reaches each member of a scan in chunks of whole rows.
#pragma once

#include <optional>
#include <vector>

#include "format/table/row_reader.h"
#include "operator/iterator.h"
#include "operator/scan/pieces.h"

namespace volcano {

struct TableInputs {
  // Only the operator that reads them has these. A file's part begins at its first row.
  std::vector<Input> inputs;
  // One for each input.
  std::vector<TextForm> forms;
  uint64_t pieceBytes;
};

struct Chunk {
  // May be empty. Its rows but one lie within `pieceBytes`.
  std::string_view text;
  uint32_t input;
  // In the table's order. Two chunks of one member may have the same.
  uint64_t number;
};

class Chunks {
 public:
  virtual ~Chunks() = default;
  virtual void open() {}
  // The chunk is lent until the next call.
  virtual std::optional<Chunk> next() = 0;
  virtual void close() = 0;
  // On which the last chunk starts. For errors: it may have to read all that comes before.
  virtual uint64_t line() = 0;
};

}  // namespace volcano
