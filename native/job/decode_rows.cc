#include "job/decode_rows.h"

#include <algorithm>
#include <charconv>

#include "record/value_text.h"

namespace volcano {
namespace {

// Takes a number, and the character that must follow it, from the front of the text.
bool takeNumber(std::string_view& text, uint8_t& number, char follower) {
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  text.remove_prefix(end - text.data());
  if (failure != std::errc() || !text.starts_with(follower)) return false;
  text.remove_prefix(1);
  return true;
}

}  // namespace

Type decodeType(const std::string& text) {
  constexpr std::string_view kDecimalStart = "decimal(";
  if (text.starts_with(kDecimalStart)) {
    Type type{TypeKind::kDecimal};
    std::string_view rest = std::string_view(text).substr(kDecimalStart.size());
    if (takeNumber(rest, type.precision, ',') && takeNumber(rest, type.scale, ')') &&
        rest.empty() && type.precision > 0 && type.precision <= kMaxPrecision &&
        type.scale <= type.precision) {
      return type;
    }
  }
  const auto* const found = std::ranges::find(kTypeKindNames, text);
  if (found == kTypeKindNames.end() || text == "decimal") {
    throw invalidPlan("'" + text + "' is not a type");
  }
  return {static_cast<TypeKind>(found - kTypeKindNames.begin())};
}

RowLayout decodeLayout(const Value& node, std::string_view name) {
  std::vector<Type> types;
  for (const Value& type : node.list(name)) {
    const auto* const text = std::get_if<std::string>(&type.data());
    if (!text) throw invalidPlan("`" + std::string(name) + "` must list types");
    types.push_back(decodeType(*text));
  }
  return RowLayout(types);
}

}  // namespace volcano
