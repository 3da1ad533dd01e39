#include "record/line_key/collation_tables.h"

#include <langinfo.h>

#include <cstring>

namespace volcano {

CollationTables::CollationTables(locale_t locale)
    // A number comes in the low half of the pointer.
    : levels_(static_cast<uint32_t>(
          reinterpret_cast<uintptr_t>(nl_langinfo_l(_NL_COLLATE_NRULES, locale)))),
      rules_(nl_langinfo_l(_NL_COLLATE_RULESETS, locale)),
      firstBytes_(reinterpret_cast<const int32_t*>(nl_langinfo_l(_NL_COLLATE_TABLEMB, locale))),
      continuations_(nl_langinfo_l(_NL_COLLATE_EXTRAMB, locale)),
      ranges_(reinterpret_cast<const int32_t*>(nl_langinfo_l(_NL_COLLATE_INDIRECTMB, locale))),
      weights_(nl_langinfo_l(_NL_COLLATE_WEIGHTMB, locale)) {}

// The value, a length, and one or two sequences of that length, padded to four bytes.
CollationTables::Continuation CollationTables::continuationAt(const char* entry) {
  int32_t value = 0;
  std::memcpy(&value, entry, sizeof value);
  const size_t length = static_cast<uint8_t>(entry[sizeof value]);
  const char* const least = entry + sizeof value + 1;
  const char* const most = value < 0 ? least + length : least;
  return {value, {least, length}, {most, length}, entry + (most + length - entry + 3) / 4 * 4};
}

const CollationTables::Continuation* CollationTables::shortlist(uint8_t first,
                                                                uint8_t second) const {
  std::vector<uint32_t>& starts = shortlistStarts_[first];
  if (starts.empty()) starts.resize(256);
  if (starts[second] == 0) {
    starts[second] = shortlists_.size() + 1;
    Continuation entry = continuationAt(continuations_ - firstBytes_[first]);
    for (; !entry.least.empty(); entry = continuationAt(entry.next)) {
      const bool fits = second >= static_cast<uint8_t>(entry.least[0]) &&
                        second <= static_cast<uint8_t>(entry.most[0]);
      if (fits) shortlists_.push_back(entry);
    }
    shortlists_.push_back(entry);
  }
  return &shortlists_[starts[second] - 1];
}

CollationTables::Element CollationTables::takeRest(uint8_t first, std::string_view& text) const {
  for (const Continuation* entry = shortlist(first, text.empty() ? 0 : text.front());; ++entry) {
    const size_t length = entry->least.size();
    if (length > text.size()) continue;
    // The sequences of a range differ only in their last byte.
    size_t at = 0;
    while (at < length && text[at] == entry->least[at]) ++at;
    int index = 0;
    if (at < length) {
      const uint8_t last = text[at];
      index = last - static_cast<uint8_t>(entry->least[at]);
      if (at + 1 < length || index < 0 || last > static_cast<uint8_t>(entry->most[at])) continue;
    }
    text.remove_prefix(length);
    return entry->value >= 0 ? entry->value : ranges_[index - entry->value];
  }
}

bool CollationTables::joinsAscii(uint8_t first) const {
  if (firstBytes_[first] >= 0) return false;
  Continuation continuation = continuationAt(continuations_ - firstBytes_[first]);
  for (; !continuation.least.empty(); continuation = continuationAt(continuation.next)) {
    if (static_cast<uint8_t>(continuation.least[0]) < 128) return true;
  }
  return false;
}

}  // namespace volcano
