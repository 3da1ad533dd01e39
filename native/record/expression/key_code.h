// How values become parts of a normalised key. No code is a prefix of another of its type, so parts
// can follow one another.
//
//   null     0x00 to come first or 0xff to come last, which begin no other code; eight for a float
//   boolean  one byte
//   integer  a byte that tells the sign and the length, then as few bytes as hold the number,
//            highest first; also for decimals, dates and timestamps
//   float    eight bytes, with one code for both zeros and one for every NaN
//   text     its bytes and then 0x01; a byte below 0x03 follows an escape of 0x02, and a first byte
//            above 0xfd one of 0xfe
//
// A descending part has every bit of its values' codes inverted.
#pragma once

#include "record/expression/expression.h"

namespace volcano {

struct KeyPart {
  Expression value;
  bool descending;
  bool nullsFirst;
};

// Writing a code may spoil this many bytes after it.
inline constexpr size_t kKeyCodeOverrun = 7;

// Adds the length of each value's code to its row's. Returns whether any text needs an escape.
bool measureCodes(const KeyPart& part, const Vector& values, uint64_t* lengths);
// Writes each value's code at its row's cursor, if that is not null, and moves the cursor on.
void writeCodes(const KeyPart& part, const Vector& values, bool hasEscapes, char** cursors);

}  // namespace volcano
