// A plan states the types of an operator's input, and may be wrong. These checks keep an operator
// inside its records whatever they hold.
#pragma once

#include <span>

#include "os/error.h"
#include "record/batch.h"
#include "record/row.h"

namespace volcano {

[[noreturn, gnu::cold]] inline void refuseRow() {
  throw Error(ErrorCode::kInvalidPlan,
              "invalid plan: a record is not a row of the `types` that its operator was given");
}

inline void checkSlots(std::span<const Record> records, uint32_t fixedBytes) {
  bool isShort = false;
  for (const Record& record : records) isShort |= record.length < fixedBytes;
  if (isShort) refuseRow();
}

// The slots have been checked.
inline std::string_view checkedText(const Slot& slot, const char* row, uint32_t rowBytes) {
  const std::string_view text = slot.text(row);
  if (text.data() - row + text.size() > rowBytes) refuseRow();
  return text;
}

inline void checkRowBytes(uint64_t bytes) {
  if (bytes <= kMaxRowBytes) return;
  throw Error(ErrorCode::kInvalidInput, "a row, key or text of " + std::to_string(bytes) +
                                            " bytes is longer than the limit of " +
                                            std::to_string(kMaxRowBytes));
}

}  // namespace volcano
