// Keys of the numbers that start a text: exact decimals (-n), those with units (-h), and floats
// (-g). Each text has had its leading blanks removed.
#pragma once

#include <string_view>

#include "record/line_key/key_buffer.h"
#include "record/line_key/text_locale.h"

namespace volcano {

// A minus sign, digits with group separators, and a fraction, all optional and of any length.
void putDecimalKey(std::string_view text, const TextLocale& locale, KeyBuffer& key);
// By sign and unit first, and only then by the number.
void putSizeKey(std::string_view text, const TextLocale& locale, KeyBuffer& key);
// What is not a number comes first, then NaNs, then the values of a long double.
void putFloatKey(std::string_view text, const TextLocale& locale, KeyScratch& scratch);

// How much of the text is the number; 0 if there is none.
size_t decimalLength(std::string_view text, const TextLocale& locale, bool withUnit);
size_t floatLength(std::string_view text, const TextLocale& locale, KeyScratch& scratch);

}  // namespace volcano
