#include "format/table/json_parser.h"

#include <bit>
#include <charconv>

#include "format/table/byte_masks.h"
#include "format/table/charset.h"
#include "format/table/spelling.h"

namespace volcano {
namespace {

constexpr std::string_view kEscapeLetters = "\"\\/bfnrt";
constexpr std::string_view kEscapeMeanings = "\"\\/\b\f\n\r\t";
constexpr size_t kUnitBytes = 6;
constexpr char32_t kNoUnit = UINT32_MAX;

// The code unit of the \uXXXX at the front.
char32_t unitAt(std::string_view text) {
  if (text.size() < kUnitBytes || !text.starts_with("\\u")) return kNoUnit;
  uint32_t unit = 0;
  const char* const end = text.data() + kUnitBytes;
  return std::from_chars(text.data() + 2, end, unit, 16).ptr == end ? unit : kNoUnit;
}

}  // namespace

inline const char* JsonParser::skipSpace(const char* at) const {
  while (at < end_ && *at <= ' ' && (*at == ' ' || *at == '\t' || *at == '\r')) ++at;
  return at;
}

std::string_view JsonParser::takeRow(std::string_view& text) {
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find(terminator_));
    start_ = line.data();
    end_ = start_ + line.size();
    limit_ = start_ + text.size();
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    const char* at = skipSpace(start_);
    if (at == end_) continue;
    if (*at == '[') {
      throw TextError(at,
                      "this is an array, but JSON Lines has one object on each line; "
                      "jq -c '.[]' turns an array of objects into that");
    }
    if (*at != '{') fail(at, "an object");
    hits_.clear();
    highBits_ = 0;
    at = skipSpace(object(at, JsonPaths::kRoot, 1));
    if (at != end_) fail(at, "the end of the line");
    return line;
  }
  return {};
}

[[gnu::always_inline]] inline const char* JsonParser::string(const char* at, Cell& cell) {
  const char* const start = ++at;
  Cell::Kind kind = Cell::kString;
  for (;;) {
    if (limit_ - at >= static_cast<ptrdiff_t>(sizeof(ByteVector))) [[likely]] {
      const ByteVector bytes = loadVector(at);
      const uint64_t stops = topBits((bytes == '"') | (bytes == '\\') | ((bytes & -32) == 0));
      highBits_ |= topBits(bytes);
      at += stops == 0 ? sizeof(ByteVector) : std::countr_zero(stops);
      if (stops == 0) continue;
    }
    const auto byte = static_cast<uint8_t>(peek(at));
    if (byte == '"') break;
    if (byte < ' ') fail(at, at < end_ ? "an escape for this control character" : "a quote");
    highBits_ |= byte & 0x80;
    if (byte == '\\') kind = Cell::kEscaped;
    at = byte == '\\' ? escape(at) : at + 1;
  }
  cell = {{start, at}, kind};
  return at + 1;
}

const char* JsonParser::escape(const char* at) const {
  if (kEscapeLetters.find(peek(at + 1)) != std::string_view::npos) return at + 2;
  if (unitAt({at, end_}) == kNoUnit) fail(at, "a valid escape");
  return at + kUnitBytes;
}

inline const char* JsonParser::number(const char* at) const {
  const auto digits = [&](const char* from) {
    if (!isDigit(peek(from))) fail(from, "a digit");
    while (isDigit(peek(from))) ++from;
    return from;
  };
  if (*at == '-') ++at;
  at = peek(at) == '0' ? at + 1 : digits(at);
  if (peek(at) == '.') at = digits(at + 1);
  if ((peek(at) | 0x20) != 'e') return at;
  ++at;
  return digits(peek(at) == '+' || peek(at) == '-' ? at + 1 : at);
}

const char* JsonParser::word(const char* at, std::string_view spelling) const {
  if (!std::string_view(at, end_).starts_with(spelling)) fail(at, "a value");
  return at + spelling.size();
}

[[gnu::always_inline]] inline const char* JsonParser::value(const char* at, uint32_t path,
                                                            uint32_t depth) {
  const char first = peek(at);
  const char* end = nullptr;
  Cell cell;
  if (first == '"') {
    end = string(at, cell);
  } else if (first == 'n') {
    end = word(at, "null");
  } else {
    if (first == '-' || isDigit(first)) {
      end = number(at);
    } else if (first == '{' || first == '[') {
      if (depth == kMaxJsonDepth) {
        throw TextError(at, "the JSON is nested deeper than the limit of " +
                                std::to_string(kMaxJsonDepth) + " levels");
      }
      const bool isSought = path != JsonPaths::kNone &&
                            (paths_[path].isParent || (first == '{' && paths_.discovers()));
      const uint32_t parent = isSought ? path : JsonPaths::kNone;
      end = first == '{' ? object(at, parent, depth + 1) : array(at, parent, depth + 1);
    } else {
      end = word(at, first == 't' ? "true" : "false");
    }
    cell = {{at, end}, Cell::kToken};
  }
  if (path != JsonPaths::kNone) hits_.push_back({path, cell});
  return end;
}

const char* JsonParser::object(const char* at, uint32_t path, uint32_t depth) {
  at = skipSpace(at + 1);
  if (peek(at) == '}') return at + 1;
  for (size_t guess = 0;; at = skipSpace(at + 1)) {
    if (peek(at) != '"') fail(at, "a key in double quotes");
    Cell key;
    at = skipSpace(string(at, key));
    if (peek(at) != ':') fail(at, "a colon");
    const uint32_t inner =
        path == JsonPaths::kNone ? path : paths_.within(path, decoded(key).text(), guess);
    if (inner == JsonPaths::kNone && depth == 1 && isComplete_) {
      throw TextError(at,
                      "the key " + shown(key.text()) +
                          " is not in the rows from which the columns were inferred; name it "
                          "with --type (types or columns in the library)",
                      ErrorCode::kTypeMismatch);
    }
    at = skipSpace(value(skipSpace(at + 1), inner, depth));
    if (peek(at) == '}') return at + 1;
    if (peek(at) != ',') fail(at, "a comma or }");
  }
}

const char* JsonParser::array(const char* at, uint32_t path, uint32_t depth) {
  at = skipSpace(at + 1);
  if (peek(at) == ']') return at + 1;
  for (size_t index = 0;; at = skipSpace(at + 1), ++index) {
    at = skipSpace(value(at, path == JsonPaths::kNone ? path : paths_.element(path, index), depth));
    if (peek(at) == ']') return at + 1;
    if (peek(at) != ',') fail(at, "a comma or ]");
  }
}

std::string_view JsonParser::unescaped(std::string_view text) {
  return scratch_.add(text.size(), [&](char* out) {
    while (!text.empty()) {
      if (text[0] != '\\' || text[1] != 'u') {
        const bool isEscape = text[0] == '\\';
        *out++ = isEscape ? kEscapeMeanings[kEscapeLetters.find(text[1])] : text[0];
        text.remove_prefix(isEscape ? 2 : 1);
        continue;
      }
      char32_t character = unitAt(text);
      text.remove_prefix(kUnitBytes);
      if (isSurrogatePair(character, unitAt(text))) {
        character = joinSurrogates(character, unitAt(text));
        text.remove_prefix(kUnitBytes);
      }
      out = encodeCharacter(out, isSurrogate(character) ? kReplacementCharacter : character);
    }
    return out;
  });
}

void JsonParser::fail(const char* at, const char* expected) const {
  const std::string found =
      at < end_ ? shown({at, end_}) + "; correct or remove the line"
                : "the end of the line; each object must be whole on one line, as jq -c writes it";
  throw TextError(start_, std::string("bad JSON: expected ") + expected + " at byte " +
                              std::to_string(at - start_ + 1) + " but found " + found);
}

}  // namespace volcano
