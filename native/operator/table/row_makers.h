// What a scan makes of the rows that it has split.
#pragma once

#include <vector>

#include "format/table/cell_values.h"
#include "format/table/splitter.h"
#include "operator/table/row_space.h"

namespace volcano {

// Shared by a process's threads, so it has no state.
class RowMaker {
 public:
  virtual ~RowMaker() = default;
  // One record for each row, which came from the input of this number.
  virtual void make(Splitter& splitter, uint32_t input, RowSpace& space, Record* records) const = 0;
};

// Rows as record/row.h lays them out.
class TypedRows : public RowMaker {
 public:
  // For each input, the same types in its own spellings.
  explicit TypedRows(std::vector<std::vector<TypedColumn>> columns);

  void make(Splitter& splitter, uint32_t input, RowSpace& space, Record* records) const override;

 private:
  std::vector<std::vector<TypedColumn>> columns_;
  RowLayout layout_;
};

// The text of each row, without its line feed, and with a normalised key attached.
class KeyedRows : public RowMaker {
 public:
  struct Source {
    std::vector<KeyColumn> keys;
    // It is written otherwise than the output.
    bool changesEnding;
    bool changesToUtf8;
  };

  // `endsWithReturn` is for rows whose ending changes, or that have none.
  KeyedRows(std::vector<Source> sources, bool endsWithReturn)
      : sources_(std::move(sources)), endsWithReturn_(endsWithReturn) {}

  void make(Splitter& splitter, uint32_t input, RowSpace& space, Record* records) const override;

 private:
  std::vector<Source> sources_;
  bool endsWithReturn_;
};

}  // namespace volcano
