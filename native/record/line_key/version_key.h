// The key of a name with version numbers in it (-V), which no locale changes.
//
// Names that are empty, ".", "..", or hidden come first, in that order. A name alternates between
// text and digits: digits compare as numbers, and in text a tilde comes before the text's end, the
// end before letters, and letters before all else. Extensions count only if the rest is equal.
#pragma once

#include <string_view>

#include "record/line_key/key_buffer.h"

namespace volcano {

void putVersionKey(std::string_view name, KeyBuffer& key);

}  // namespace volcano
