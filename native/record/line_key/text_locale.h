// What a locale says about bytes, numbers and months. Nothing here touches the process's own
// locale, which belongs to the program that hosts the addon.
#pragma once

#include <array>
#include <clocale>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

namespace volcano {

struct LocaleNames {
  std::string collate;
  std::string ctype;
  std::string numeric;
  std::string time;
};

class TextLocale {
 public:
  static constexpr int kNoSeparator = -1;
  using ByteSet = std::array<bool, 256>;

  struct Month {
    // From 1, or 0 if the text names none.
    unsigned number;
    size_t length;
  };

  // Nothing if the environment names a locale that is missing, for whichever category.
  static std::optional<LocaleNames> namesInEnvironment();

  // Throws if one of them is missing.
  explicit TextLocale(const LocaleNames& names);

  locale_t handle() const { return handle_.get(); }
  // Its collation is not that of C by name, though it may be in effect.
  bool isNamed() const { return isNamed_; }
  bool ordersByBytes() const;
  std::string codeset() const;

  // A newline is a blank, which matters in lines that end with a NUL.
  bool isBlank(char byte) const { return blanks_[static_cast<uint8_t>(byte)]; }
  const ByteSet& outsideDictionary() const { return outsideDictionary_; }
  const ByteSet& unprintable() const { return unprintable_; }
  uint8_t upper(uint8_t byte) const { return upper_[byte]; }

  // Only single bytes count as either.
  char decimalPoint() const { return decimalPoint_; }
  int groupSeparator() const { return groupSeparator_; }
  bool hasLongGroupSeparator() const { return hasLongGroupSeparator_; }

  std::string_view skipBlanks(std::string_view text) const {
    while (!text.empty() && isBlank(text.front())) text.remove_prefix(1);
    return text;
  }
  // The month whose short name, in any case, starts the text.
  Month monthOf(std::string_view text) const;
  // The columns that it takes on a terminal, with one for a tab.
  size_t widthOf(std::string_view text) const;

 private:
  struct Free {
    void operator()(locale_t locale) const { freelocale(locale); }
  };
  using Handle = std::unique_ptr<std::remove_pointer_t<locale_t>, Free>;

  void learnMonths();

  Handle handle_;
  bool isNamed_;
  ByteSet blanks_{};
  ByteSet outsideDictionary_{};
  ByteSet unprintable_{};
  std::array<uint8_t, 256> upper_{};
  char decimalPoint_ = '.';
  int groupSeparator_ = kNoSeparator;
  bool hasLongGroupSeparator_ = false;
  // Names in upper case and without blanks, sorted, with their numbers.
  std::array<std::pair<std::string, unsigned>, 12> months_;
};

}  // namespace volcano
