// Folds rows of one group into one. A row of the input, a group in a hash table and a group that
// was spilled or sent to another process all have the same columns, and folding is associative, so
// a group may be folded in any number of steps.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "record/row.h"

namespace volcano {

// All of them pass over nulls.
enum class Fold {
  // It stays as it is: a part of the key.
  kKeep,
  kSum,
  kMin,
  kMax,
  // The row in which this column is least is kept whole. The other columns are kKeep.
  kEarliest,
  // Of the bits of an int64.
  kOr,
};

class Combiner {
 public:
  struct Column {
    Fold fold;
    // For messages.
    std::string name;
  };

  // kSum needs an int64, a float64 or a decimal of 38 digits, and kEarliest such a decimal.
  Combiner(RowLayout layout, std::vector<Column> columns);

  // Otherwise `foldInPlace` is all that it takes.
  bool mayResize() const { return earliest_ || !textFolds_.empty(); }

  // Folds each of the rows into the group at the same index, all but the texts.
  void foldInPlace(std::span<char* const> groups, const char* const* rows) const;

  // Folds one row. If that changes more than can be changed in place, it returns the whole new
  // group, which is `row` or lies in `scratch`.
  std::optional<std::string_view> fold(char* group, std::string_view row,
                                       std::string& scratch) const;

 private:
  bool textWins(size_t column, const char* group, const char* row) const;

  RowLayout layout_;
  std::vector<Column> columns_;
  std::vector<size_t> fixedFolds_;
  std::vector<size_t> textFolds_;
  std::optional<Slot> earliest_;
};

}  // namespace volcano
