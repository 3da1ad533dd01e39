// Counts what a column's cells could be. lib/runtime/tables/infer.ts chooses a type from the
// counts.
#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "format/table/dialect.h"
#include "format/table/spelling.h"

namespace volcano {

struct ColumnSurvey {
  // One way to read the cells. Counting stops once it is hopeless.
  struct Candidate {
    uint64_t fits = 0;
    uint64_t misfits = 0;
    std::string firstMisfit;

    bool isHopeless() const { return misfits > 100 + fits; }
    bool note(bool doesFit, std::string_view text);
  };

  struct Numbers : Candidate {
    // The most of any cell.
    uint64_t wholeDigits = 0;
    uint64_t scale = 0;
    // Whether any cell has these.
    bool hasMark = false;
    bool hasGroups = false;
    bool hasLeadingZero = false;
    bool hasFloat = false;
    // More digits, or a greater exponent, than a float64 keeps.
    bool exceedsFloat = false;
  };

  struct Dates : Candidate {
    bool hasTime = false;
    bool hasNanoseconds = false;
    // Numbers whose order matters: any, with dots between them, and like 26-04-03.
    bool needsOrder = false;
    bool hasDots = false;
    bool mayStartWithYear = false;
  };

  // Those that are neither null nor blank.
  uint64_t values = 0;
  uint64_t booleans = 0;
  // Strings of JSON, which are not taken for numbers unless the user says so.
  uint64_t strings = 0;
  bool hasBlankString = false;
  // With a decimal point, and with a comma.
  std::array<Numbers, 2> numbers;
  // By DateOrder.
  std::array<Dates, 3> dates;

  void add(const Cell& cell);

 private:
  void addNumber(std::string_view text);
  void addDate(std::string_view text);

  SpeltNumber number_;
};

}  // namespace volcano
