// From cells to the slots of typed rows, and to normalised keys. Nothing is rounded or cut off: a
// cell that does not fit is a TextError at its row.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "format/table/dialect.h"
#include "format/table/spelling.h"
#include "record/row.h"

namespace volcano {

struct TypedColumn {
  // For messages.
  std::string name;
  Type type;
  Spelling spelling;
};

// Writes a slot, of any type but a text, at `offset` in each of the `rows`. `lines` are their
// texts.
void fillSlots(const TypedColumn& column, std::span<const Cell> cells,
               std::span<const std::string_view> lines, char* const* rows, uint32_t offset);

void checkUtf8(const TypedColumn& column, std::span<const Cell> cells,
               std::span<const std::string_view> lines);

enum class KeyKind : uint8_t { kText, kNumber, kDate, kBoolean };

struct KeyColumn {
  // For messages.
  std::string name;
  KeyKind kind;
  Spelling spelling;
  bool isDescending;
  bool hasNullsFirst;
};

size_t mostKeyBytes(const KeyColumn& column, const Cell& cell);
// Returns the key's end. No key is the start of another, so those of several columns can be joined.
char* putKey(char* out, const KeyColumn& column, const Cell& cell, std::string_view line);

// True and false, yes and no, their first letters, and 1 and 0.
Reading readBoolean(std::string_view text, bool& value);

// `wanted` is as in "which is not a date".
TextError misfit(Reading reading, const std::string& column, std::string_view value,
                 const std::string& wanted, const std::string& remedy, std::string_view line);

}  // namespace volcano
