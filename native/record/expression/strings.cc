// Functions of strings and bytes. A character is a byte and the continuation bytes after it, so
// text that is not UTF-8 has characters too.
#include <clocale>
#include <cwctype>

#include "record/checked_row.h"
#include "record/expression/exact.h"
#include "record/expression/kernels.h"
#include "record/utf8.h"

namespace volcano::kernels {
namespace {

using Text = std::string_view;

// Where the text is after so many characters from `at`, or its end.
size_t skipCharacters(Text text, size_t at, uint64_t characters) {
  for (; characters > 0 && at < text.size(); --characters) {
    ++at;
    while (at < text.size() && continuesCharacter(text[at])) ++at;
  }
  return at;
}

bool hasWideCharacters(const Call& call, Text text) {
  return call.node.arguments[0].type.kind == TypeKind::kString && !isAscii(text);
}

// After a mismatch only the latest % need take more, so the work is at most the product of the
// two lengths.
bool matches(Text text, Text pattern) {
  size_t at = 0;
  size_t step = 0;
  size_t retryAt = 0;
  size_t retryStep = 0;
  while (at < text.size()) {
    if (step < pattern.size()) {
      if (pattern[step] == '%') {
        retryStep = ++step;
        retryAt = at;
        if (step == pattern.size()) return true;
        continue;
      }
      if (pattern[step] == '_') {
        at = skipCharacters(text, at, 1);
        ++step;
        continue;
      }
      step += pattern[step] == '\\' && step + 1 < pattern.size();
      if (pattern[step++] == text[at++]) continue;
    }
    if (retryStep == 0) return false;
    step = retryStep;
    const char next = pattern[step];
    retryAt = next == '_' || next == '\\' ? skipCharacters(text, retryAt, 1)
                                          : text.find(next, retryAt + 1);
    if (retryAt == Text::npos) return false;
    at = retryAt;
  }
  return pattern.find_first_not_of('%', step) == Text::npos;
}

template <typename Test>
void testPairs(const Call& call, Test test) {
  const Text* const texts = call[0].texts;
  std::transform(texts, texts + call.result.count, call[1].texts, call.result.integers, test);
}

uint64_t totalBytes(const Vector& vector) {
  uint64_t bytes = 0;
  for (size_t at = 0; at < vector.count; ++at) bytes += vector.texts[at].size();
  return bytes;
}

// Whatever the user's locale is, so that every process agrees.
locale_t unicodeLocale() {
  static const locale_t locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  if (locale) return locale;
  throw Error(ErrorCode::kInvalidInput,
              "changing the case of text that is not ASCII needs the locale C.UTF-8; install it");
}

void changeCase(const Call& call, char firstLetter, wint_t (*change)(wint_t, locale_t)) {
  const auto changeAscii = [firstLetter](char byte) {
    return static_cast<char>(static_cast<uint8_t>(byte - firstLetter) < 26 ? byte ^ 0x20 : byte);
  };
  // At worst a character of two bytes becomes one of three.
  char* out = call.allocate(totalBytes(call[0]) * 3 / 2);
  for (size_t at = 0; at < call.result.count; ++at) {
    const char* const start = out;
    Text text = call[0].texts[at];
    if (isAscii(text)) {
      out = std::transform(text.begin(), text.end(), out, changeAscii);
      text = {};
    }
    while (!text.empty()) {
      uint32_t code = 0;
      const size_t bytes = decodeCharacter(text, code);
      if (bytes == 0) {
        *out++ = changeAscii(text[0]);
      } else {
        out = encodeCharacter(out, change(code, unicodeLocale()));
      }
      text.remove_prefix(std::max<size_t>(bytes, 1));
    }
    call.result.texts[at] = {start, out};
  }
}

}  // namespace

void like(const Call& call) {
  testPairs(call, matches);
}

void startsWith(const Call& call) {
  testPairs(call, [](Text text, Text part) { return text.starts_with(part); });
}

void endsWith(const Call& call) {
  testPairs(call, [](Text text, Text part) { return text.ends_with(part); });
}

void contains(const Call& call) {
  testPairs(call, [](Text text, Text part) { return text.find(part) != Text::npos; });
}

void length(const Call& call) {
  const Text* const texts = call[0].texts;
  std::transform(texts, texts + call.result.count, call.result.integers, [&](Text text) {
    if (!hasWideCharacters(call, text)) return std::ssize(text);
    return std::ssize(text) - std::ranges::count_if(text.substr(1), continuesCharacter);
  });
}

void substring(const Call& call) {
  Vector& result = call.result;
  const bool hasCount = call.arguments.size() > 2;
  for (size_t at = 0; at < result.count; ++at) {
    const Text text = call[0].texts[at];
    const int64_t count = hasCount ? call[2].integers[at] : 0;
    if (count < 0 && !result.nulls[at]) {
      throw Error(ErrorCode::kInvalidInput, "a substring of " + describeArgument(call, 0, at) +
                                                " cannot have the negative length " +
                                                std::to_string(count));
    }
    const auto clamp = [&](Int128 place) {
      return static_cast<size_t>(std::clamp<Int128>(place, 0, text.size()));
    };
    const Int128 first = Int128{call[1].integers[at]} - 1;
    size_t start = clamp(first);
    size_t end = hasCount ? std::max(start, clamp(first + count)) : text.size();
    if (hasWideCharacters(call, text)) {
      const size_t characters = end - start;
      start = skipCharacters(text, 0, start);
      end = skipCharacters(text, start, characters);
    }
    result.texts[at] = text.substr(start, end - start);
  }
  result.shareBlocks(call[0]);
}

void lower(const Call& call) {
  changeCase(call, 'A', towlower_l);
}

void upper(const Call& call) {
  changeCase(call, 'a', towupper_l);
}

void trim(const Call& call) {
  const auto isSpace = [](char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); };
  const Text* const texts = call[0].texts;
  std::transform(texts, texts + call.result.count, call.result.texts, [&](Text text) {
    while (!text.empty() && isSpace(text.front())) text.remove_prefix(1);
    while (!text.empty() && isSpace(text.back())) text.remove_suffix(1);
    return text;
  });
  call.result.shareBlocks(call[0]);
}

void concat(const Call& call) {
  uint64_t bytes = 0;
  for (const Vector* const part : call.arguments) bytes += totalBytes(*part);
  char* out = call.allocate(bytes);
  for (size_t at = 0; at < call.result.count; ++at) {
    const char* const start = out;
    for (const Vector* const part : call.arguments) out = copyBytes(out, part->texts[at]);
    checkRowBytes(out - start);
    call.result.texts[at] = {start, out};
  }
}

}  // namespace volcano::kernels
