#include "format/json_output.h"

#include <algorithm>
#include <cctype>
#include <string>

#include "record/utf8.h"
#include "record/value_text.h"

namespace volcano {
namespace {

constexpr std::string_view kEscapedBytes = "\"\\\b\f\n\r\t";
constexpr std::string_view kOutputEscapes = "\"\\bfnrt";

// Each `take` removes what it names from the front of the text, or returns false.
class JsonChecker {
 public:
  explicit JsonChecker(std::string_view text) : rest_(text) {}

  bool isValue() {
    // What ends each array and object that is open.
    std::string closers;
    do {
      if (closers.ends_with('}') && !(takeMark('"') && takeStringEnd() && takeMark(':'))) {
        return false;
      }
      if (const bool isObject = takeMark('{'); isObject || takeMark('[')) {
        const char closer = isObject ? '}' : ']';
        if (!takeMark(closer)) {
          closers += closer;
          continue;
        }
      } else if (!takeScalar()) {
        return false;
      }
      while (!closers.empty() && takeMark(closers.back())) closers.pop_back();
      if (!closers.empty() && !takeMark(',')) return false;
    } while (!closers.empty());
    return rest_.empty();
  }

 private:
  bool take(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  bool takeMark(char mark) {
    while (take(" ") || take("\t")) {
    }
    return take({&mark, 1});
  }

  bool takeDigits() {
    uint64_t unused = 0;
    const size_t count =
        text_detail::takeDigits(rest_.begin(), rest_.end(), unused) - rest_.begin();
    rest_.remove_prefix(count);
    return count > 0;
  }

  bool takeScalar() {
    if (takeMark('"')) return takeStringEnd();
    if (take("true") || take("false") || take("null")) return true;
    take("-");
    if (!(take("0") || takeDigits()) || (take(".") && !takeDigits())) return false;
    if (!take("e") && !take("E")) return true;
    if (!take("+")) take("-");
    return takeDigits();
  }

  bool takeEscapeEnd() {
    if (take("u")) {
      const auto isHex = [](unsigned char digit) { return std::isxdigit(digit) != 0; };
      return rest_.size() >= 4 && std::ranges::all_of(rest_.substr(0, 4), isHex);
    }
    return take("/") ||
           std::ranges::any_of(kOutputEscapes, [&](char letter) { return take({&letter, 1}); });
  }

  bool takeStringEnd() {
    while (!take("\"")) {
      if (rest_.empty() || static_cast<uint8_t>(rest_[0]) < 0x20) return false;
      if (take("\\")) {
        if (!takeEscapeEnd()) return false;
        continue;
      }
      uint32_t code = 0;
      const size_t bytes = (rest_[0] & 0x80) == 0 ? 1 : decodeCharacter(rest_, code);
      if (bytes == 0) return false;
      rest_.remove_prefix(bytes);
    }
    return true;
  }

  std::string_view rest_;
};

}  // namespace

char* printJsonString(char* out, std::string_view text) {
  *out++ = '"';
  while (!text.empty()) {
    const auto byte = static_cast<uint8_t>(text[0]);
    size_t bytes = 1;
    if (!needsCareInJson(byte)) {
      *out++ = text[0];
    } else if (byte >= 0x80) {
      uint32_t code = 0;
      const size_t valid = decodeCharacter(text, code);
      out = encodeCharacter(out, valid == 0 ? 0xfffd : code);
      bytes = std::max(valid, bytes);
    } else if (const size_t known = kEscapedBytes.find(text[0]); known != std::string_view::npos) {
      *out++ = '\\';
      *out++ = kOutputEscapes[known];
    } else {
      out = printHex(copyBytes(out, "\\u00"), text.substr(0, 1));
    }
    text.remove_prefix(bytes);
  }
  *out++ = '"';
  return out;
}

bool isJsonValue(std::string_view text) {
  return JsonChecker(text).isValue();
}

}  // namespace volcano
