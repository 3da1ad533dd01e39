#include "record/line_key/line_order.h"

#include "record/key.h"
#include "record/line_key/md5.h"
#include "record/line_key/number_keys.h"
#include "record/line_key/version_key.h"

namespace volcano {
namespace {

// Every blank is below this or not ASCII, so a word without such a byte is passed at once.
constexpr uint64_t kAboveBlanks = 0x2121212121212121;
constexpr uint64_t kHighBits = 0x8080808080808080;

bool skipsBlanksAnyway(LineKey::Type type) {
  using enum LineKey::Type;
  return type == kNumber || type == kSize || type == kFloat || type == kMonth;
}

}  // namespace

LineOrder::LineOrder(LineOrderPlan plan) : plan_(std::move(plan)), locale_(plan_.locale) {
  if (!locale_.ordersByBytes()) collator_.emplace(locale_.handle());
}

std::string_view LineOrder::keyOf(std::string_view line, KeyScratch& scratch) const {
  scratch.key.clear();
  for (const LineKey& key : plan_.keys) {
    const auto [start, end] = locate(key, line);
    std::string_view text(line.data() + start, std::max(start, end) - start);
    if (key.foldsCase || key.ignored != LineKey::Ignored::kNothing) {
      text = filter(key, text, scratch.filtered);
    }
    const size_t before = scratch.key.size();
    putKey(key.type, skipsBlanksAnyway(key.type) ? locale_.skipBlanks(text) : text, scratch);
    if (key.descending) scratch.key.invertFrom(before);
  }
  return scratch.key.view();
}

std::pair<size_t, size_t> LineOrder::locate(const LineKey& key, std::string_view line) const {
  const size_t field = passFields(line, 0, key.start.field);
  const size_t start = passBytes(line, field, key.start);
  if (!key.end) return {start, line.size()};
  const size_t last = key.end->field >= key.start.field
                          ? passFields(line, field, key.end->field - key.start.field)
                          : passFields(line, 0, key.end->field);
  return {start, key.end->bytes == 0 ? fieldEnd(line, last) : passBytes(line, last, *key.end)};
}

size_t LineOrder::fieldEnd(std::string_view line, size_t at) const {
  if (plan_.separator) return std::min(line.find(*plan_.separator, at), line.size());
  while (at < line.size() && locale_.isBlank(line[at])) ++at;
  while (at + sizeof(uint64_t) <= line.size()) {
    const uint64_t word = loadWord(&line[at]);
    const uint64_t suspects = ((word - kAboveBlanks) | word) & kHighBits;
    if (suspects == 0) {
      at += sizeof word;
      continue;
    }
    at += std::countr_zero(suspects) / 8;
    if (locale_.isBlank(line[at])) return at;
    ++at;
  }
  while (at < line.size() && !locale_.isBlank(line[at])) ++at;
  return at;
}

size_t LineOrder::passFields(std::string_view line, size_t at, uint64_t count) const {
  for (; count > 0 && at < line.size(); --count) {
    at = fieldEnd(line, at);
    if (plan_.separator && at < line.size()) ++at;
  }
  return at;
}

size_t LineOrder::passBytes(std::string_view line, size_t at, const LinePosition& position) const {
  if (position.skipsBlanks) at = line.size() - locale_.skipBlanks(line.substr(at)).size();
  return std::min(line.size(), at + position.bytes);
}

std::string_view LineOrder::filter(const LineKey& key, std::string_view text,
                                   KeyBuffer& out) const {
  static constexpr TextLocale::ByteSet kNone{};
  const TextLocale::ByteSet* ignored = &kNone;
  if (key.ignored == LineKey::Ignored::kOutsideDictionary) ignored = &locale_.outsideDictionary();
  if (key.ignored == LineKey::Ignored::kUnprintable) ignored = &locale_.unprintable();
  const bool foldsCase = key.foldsCase;
  out.clear();
  uint8_t* end = out.room(text.size());
  for (const uint8_t byte : text) {
    *end = foldsCase ? locale_.upper(byte) : byte;
    end += (*ignored)[byte] ? 0 : 1;
  }
  out.endAt(end);
  return out.view();
}

void LineOrder::putKey(LineKey::Type type, std::string_view text, KeyScratch& scratch) const {
  switch (type) {
    case LineKey::Type::kText:
      return collator_ ? collator_->putKey(text, scratch) : scratch.key.putText(text);
    case LineKey::Type::kNumber:
      return putDecimalKey(text, locale_, scratch.key);
    case LineKey::Type::kSize:
      return putSizeKey(text, locale_, scratch.key);
    case LineKey::Type::kFloat:
      return putFloatKey(text, locale_, scratch);
    case LineKey::Type::kMonth:
      return scratch.key.put(locale_.monthOf(text).number);
    case LineKey::Type::kVersion:
      return putVersionKey(text, scratch.key);
    case LineKey::Type::kRandom:
      return putRandomKey(text, scratch);
  }
}

// What is hashed is what GNU sort hashes, so that the same salt gives the same order.
void LineOrder::putRandomKey(std::string_view text, KeyScratch& scratch) const {
  if (locale_.isNamed()) {
    scratch.transformed.clear();
    while (!text.empty()) {
      const std::string_view part = text.substr(0, text.find('\0'));
      Collator::transform(locale_.handle(), part, scratch, scratch.transformed);
      text.remove_prefix(std::min(part.size() + 1, text.size()));
    }
    text = scratch.transformed.view();
  }
  Md5 digest;
  digest.add(plan_.salt);
  digest.add(text);
  scratch.key.put(digest.finish());
  // Texts with one MD5 digest are easy to come by, and -u must keep them both.
  scratch.key.putNumber(std::hash<std::string_view>{}(text), sizeof(uint64_t));
}

size_t LineOrder::matchedLength(LineKey::Type type, std::string_view text,
                                KeyScratch& scratch) const {
  if (type == LineKey::Type::kMonth) return locale_.monthOf(text).length;
  if (type == LineKey::Type::kFloat) return floatLength(text, locale_, scratch);
  return decimalLength(text, locale_, type == LineKey::Type::kSize);
}

void LineOrder::annotate(std::string_view line, KeyScratch& scratch, KeyBuffer& out) const {
  out.endAt(std::ranges::replace_copy(line, out.room(line.size()), '\t', '>').out);
  const auto repeat = [&](char byte, size_t count) {
    out.endAt(std::fill_n(out.room(count), count, byte));
  };
  for (const LineKey& key : plan_.keys) {
    auto [start, end] = locate(key, line);
    if (skipsBlanksAnyway(key.type)) {
      const std::string_view reach = end < start ? line : line.substr(0, end);
      start = reach.size() - locale_.skipBlanks(reach.substr(start)).size();
      if (start <= end) end = start + matchedLength(key.type, reach.substr(start), scratch);
    }
    const size_t width = locale_.widthOf(line.substr(start, std::max(start, end) - start));
    out.put('\n');
    repeat(' ', locale_.widthOf(line.substr(0, start)));
    repeat('_', width);
    if (width == 0) out.put("^ no match for key");
  }
}

}  // namespace volcano
