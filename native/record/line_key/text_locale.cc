#include "record/line_key/text_locale.h"

#include <langinfo.h>

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <cwchar>
#include <cwctype>

#include "os/error.h"
#include "record/line_key/collation_tables.h"

namespace volcano {

std::optional<LocaleNames> TextLocale::namesInEnvironment() {
  const Handle locale(newlocale(LC_ALL_MASK, "", nullptr));
  if (!locale) return std::nullopt;
  const auto name = [&](int category) {
    return nl_langinfo_l(_NL_LOCALE_NAME(category), locale.get());
  };
  return LocaleNames{name(LC_COLLATE), name(LC_CTYPE), name(LC_NUMERIC), name(LC_TIME)};
}

TextLocale::TextLocale(const LocaleNames& names)
    : isNamed_(names.collate != "C" && names.collate != "POSIX") {
  for (const auto& [mask, name] :
       {std::pair(LC_COLLATE_MASK, names.collate), std::pair(LC_CTYPE_MASK, names.ctype),
        std::pair(LC_NUMERIC_MASK, names.numeric), std::pair(LC_TIME_MASK, names.time)}) {
    // When it succeeds, it takes over the old handle.
    locale_t changed = newlocale(mask, name.c_str(), handle());
    if (!changed) {
      throw Error(ErrorCode::kInvalidPlan,
                  "the locale '" + name + "' is not installed; `locale -a` lists those that are");
    }
    std::ignore = handle_.release();
    handle_.reset(changed);
  }

  for (int byte = 0; byte < 256; ++byte) {
    blanks_[byte] = byte == '\n' || isblank_l(byte, handle()) != 0;
    outsideDictionary_[byte] = !blanks_[byte] && isalnum_l(byte, handle()) == 0;
    unprintable_[byte] = isprint_l(byte, handle()) == 0;
    upper_[byte] = static_cast<uint8_t>(toupper_l(byte, handle()));
  }
  const std::string_view point = nl_langinfo_l(RADIXCHAR, handle());
  const std::string_view separator = nl_langinfo_l(THOUSEP, handle());
  if (point.size() == 1) decimalPoint_ = point[0];
  if (separator.size() == 1) groupSeparator_ = static_cast<uint8_t>(separator[0]);
  hasLongGroupSeparator_ = separator.size() > 1;
  learnMonths();
}

bool TextLocale::ordersByBytes() const {
  return CollationTables(handle()).levels() == 0;
}

std::string TextLocale::codeset() const {
  return nl_langinfo_l(CODESET, handle());
}

void TextLocale::learnMonths() {
  for (unsigned month = 0; month < months_.size(); ++month) {
    auto& [name, number] = months_[month];
    number = month + 1;
    const auto item = static_cast<nl_item>(ABMON_1 + month);
    for (const char byte : std::string_view(nl_langinfo_l(item, handle()))) {
      if (!isBlank(byte)) name += static_cast<char>(upper(byte));
    }
  }
  std::ranges::sort(months_);
}

TextLocale::Month TextLocale::monthOf(std::string_view text) const {
  for (size_t low = 0, high = months_.size(); low < high;) {
    const size_t middle = (low + high) / 2;
    const auto& [name, number] = months_[middle];
    int order = 0;
    for (size_t at = 0; at < name.size() && order == 0; ++at) {
      order = (at < text.size() ? upper(text[at]) : 0) - static_cast<uint8_t>(name[at]);
    }
    if (order == 0) return {number, name.size()};
    if (order < 0) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return {0, 0};
}

size_t TextLocale::widthOf(std::string_view text) const {
  size_t width = std::ranges::count(text, '\t');
  // These functions have no form that takes a locale. This changes that of the thread alone.
  locale_t before = uselocale(handle());
  const bool isMultibyte = MB_CUR_MAX > 1;
  for (size_t at = 0; at < text.size();) {
    if (!isMultibyte) {
      width += iscntrl_l(static_cast<uint8_t>(text[at++]), handle()) == 0 ? 1 : 0;
      continue;
    }
    std::mbstate_t state{};
    wchar_t character = 0;
    const size_t bytes = std::mbrtowc(&character, &text[at], text.size() - at, &state);
    if (bytes > text.size()) {
      ++width;
      at = bytes == static_cast<size_t>(-2) ? text.size() : at + 1;
      continue;
    }
    const int columns = wcwidth(character);
    width += columns >= 0 ? columns : static_cast<int>(std::iswcntrl(character) == 0);
    at += std::max<size_t>(bytes, 1);
  }
  uselocale(before);
  return width;
}

}  // namespace volcano
