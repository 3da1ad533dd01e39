// An order of lines by parts of them, as GNU sort's options describe one, and its normalised keys.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "record/line_key/collator.h"
#include "record/line_key/key_buffer.h"
#include "record/line_key/text_locale.h"

namespace volcano {

struct LinePosition {
  // Fields to pass, and then bytes. An end without bytes is that of the field.
  uint64_t field = 0;
  uint64_t bytes = 0;
  // Before the bytes are counted.
  bool skipsBlanks = false;
};

struct LineKey {
  enum class Type { kText, kNumber, kSize, kFloat, kMonth, kVersion, kRandom };
  enum class Ignored { kNothing, kOutsideDictionary, kUnprintable };

  LinePosition start;
  // Without one, the line's.
  std::optional<LinePosition> end;
  Type type = Type::kText;
  Ignored ignored = Ignored::kNothing;
  bool foldsCase = false;
  bool descending = false;
};

struct LineOrderPlan {
  std::vector<LineKey> keys;
  // Without one, a field is some blanks and then some other bytes.
  std::optional<char> separator;
  LocaleNames locale;
  // Decides the random order.
  std::string salt;
};

// One thread uses it at a time.
class LineOrder {
 public:
  explicit LineOrder(LineOrderPlan plan);

  // It lies in the scratch. No key is a prefix of another.
  std::string_view keyOf(std::string_view line, KeyScratch& scratch) const;

  // Adds the line as --debug shows it, and a line for each key that marks what it compares.
  void annotate(std::string_view line, KeyScratch& scratch, KeyBuffer& out) const;

 private:
  // May end before it starts.
  std::pair<size_t, size_t> locate(const LineKey& key, std::string_view line) const;
  size_t fieldEnd(std::string_view line, size_t at) const;
  size_t passFields(std::string_view line, size_t at, uint64_t count) const;
  size_t passBytes(std::string_view line, size_t at, const LinePosition& position) const;
  std::string_view filter(const LineKey& key, std::string_view text, KeyBuffer& out) const;
  void putKey(LineKey::Type type, std::string_view text, KeyScratch& scratch) const;
  void putRandomKey(std::string_view text, KeyScratch& scratch) const;
  size_t matchedLength(LineKey::Type type, std::string_view text, KeyScratch& scratch) const;

  LineOrderPlan plan_;
  TextLocale locale_;
  // It remembers the characters that it meets.
  mutable std::optional<Collator> collator_;
};

}  // namespace volcano
