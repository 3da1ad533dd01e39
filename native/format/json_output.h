// Writing text into JSON, so that the result is valid whatever the text holds.
#pragma once

#include <string_view>

namespace volcano {

// The most that one byte of a string can become.
inline constexpr size_t kMaxJsonEscapeBytes = 6;

// For a byte, or for SixteenBytes: whether it must be escaped, or checked to be UTF-8.
inline auto needsCareInJson(auto bytes) {
  return (bytes < 0x20) | (bytes >= 0x80) | (bytes == '"') | (bytes == '\\');
}

// With its quotes. A byte that is not UTF-8 becomes U+FFFD. Returns the end.
char* printJsonString(char* out, std::string_view text);

// Whether the text is exactly one JSON value, in UTF-8 and on one line.
bool isJsonValue(std::string_view text);

}  // namespace volcano
