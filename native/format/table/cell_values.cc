#include "format/table/cell_values.h"

#include <algorithm>

#include "format/table/charset.h"
#include "format/table/short_number.h"
#include "record/value_text.h"

namespace volcano {
namespace {

Reading readingOf(Parsed parsed) {
  if (parsed == Parsed::kOk) return Reading::kOk;
  return parsed == Parsed::kMalformed ? Reading::kMalformed : Reading::kDoesNotFit;
}

Reading readAnyNumber(std::string_view text, const TypedColumn& column, char* value) {
  SpeltNumber number;
  const Reading reading = readNumber(text, column.spelling, number);
  if (reading != Reading::kOk) return reading;
  const TypeKind kind = column.type.kind;
  if (kind != TypeKind::kInt32 && kind != TypeKind::kInt64) {
    return readingOf(parseValue(number.canonical, column.type, value));
  }
  // 12.0 and 1e3 are whole numbers too.
  Int128 whole = 0;
  const Parsed parsed = parseDecimal(number.canonical, {TypeKind::kDecimal, kMaxPrecision}, whole);
  if (parsed != Parsed::kOk) return readingOf(parsed);
  std::memcpy(value, &whole, column.type.valueBytes());
  const bool fits = kind == TypeKind::kInt32 ? whole == static_cast<int32_t>(whole)
                                             : whole == static_cast<int64_t>(whole);
  return fits ? Reading::kOk : Reading::kDoesNotFit;
}

Reading readAnyMoment(std::string_view text, const TypedColumn& column, char* value) {
  Moment moment;
  const Reading reading = readMoment(text, column.spelling.dateOrder, moment);
  if (reading != Reading::kOk) return reading;
  if (column.type.kind == TypeKind::kDate) {
    storeAs(value, static_cast<int32_t>(moment.days));
    return moment.nanoseconds == 0 ? Reading::kOk : Reading::kDoesNotFit;
  }
  storeAs(value, moment.days * kMicrosPerDay + moment.nanoseconds / 1000);
  return moment.nanoseconds % 1000 == 0 ? Reading::kOk : Reading::kDoesNotFit;
}

Reading readAny(std::string_view text, const TypedColumn& column, char* value) {
  const TypeKind kind = column.type.kind;
  if (kind == TypeKind::kDate || kind == TypeKind::kTimestamp) {
    return readAnyMoment(text, column, value);
  }
  if (kind != TypeKind::kBoolean) return readAnyNumber(text, column, value);
  bool truth = false;
  const Reading reading = readBoolean(text, truth);
  *value = static_cast<char>(truth);
  return reading;
}

// For a cell that is null, or not in its canonical text.
[[gnu::noinline]] void fillOddSlot(const TypedColumn& column, const Cell& cell,
                                   std::string_view line, char* slot) {
  std::memset(slot, 0, column.type.slotBytes());
  if (cell.size == 0 || trimmed(cell.text()).empty()) {
    *slot = 1;
    return;
  }
  const Reading reading = readAny(cell.text(), column, slot + 1);
  if (reading == Reading::kOk) return;
  throw misfit(reading, column.name, cell.text(), "of the type " + nameOf(column.type),
               "give it another with --type COLUMN=TYPE (types or columns in the library)", line);
}

struct SlotFiller {
  const TypedColumn& column;
  std::span<const Cell> cells;
  std::span<const std::string_view> lines;
  char* const* rows;
  uint32_t offset;

  template <typename Stored, typename Read = Stored, typename Parse>
  void with(Parse parse) const {
    const SlotFiller own = *this;
    for (size_t at = 0; at < own.cells.size(); ++at) {
      char* const slot = own.rows[at] + own.offset;
      Read value{};
      if (parse(own.cells[at].text(), value) == Parsed::kOk) [[likely]] {
        *slot = 0;
        storeAs(slot + 1, static_cast<Stored>(value));
      } else {
        fillOddSlot(column, cells[at], lines[at], slot);
      }
    }
  }
};

}  // namespace

void fillSlots(const TypedColumn& column, std::span<const Cell> cells,
               std::span<const std::string_view> lines, char* const* rows, uint32_t offset) {
  const SlotFiller fill{column, cells, lines, rows, offset};
  const Type type = column.type;
  const char mark = column.spelling.decimalMark;
  const auto integer = [](auto parse) {
    return [parse](std::string_view text, auto& value) {
      ShortNumber number{};
      if (!number.readWhole(text)) return parse(text, value);
      value = static_cast<int32_t>(number.value());
      return Parsed::kOk;
    };
  };
  const auto decimal = [type, mark](std::string_view text, Int128& value) {
    ShortNumber number{};
    if (number.read(text, mark) && number.wholeCount + type.scale <= type.precision) {
      const int missing = type.scale - (number.count - number.wholeCount);
      value = number.value() * kPowersOfTen[std::max(missing, 0)];
      if (missing >= 0) return Parsed::kOk;
    }
    return mark == '.' ? parseDecimal(text, type, value) : Parsed::kMalformed;
  };
  const auto real = [mark](std::string_view text, double& value) {
    return mark == '.' ? parseFloat64(text, value) : Parsed::kMalformed;
  };
  switch (type.kind) {
    case TypeKind::kBoolean:
      return fill.with<bool>(parseBoolean);
    case TypeKind::kInt32:
      return fill.with<int32_t>(integer(parseInt32));
    case TypeKind::kInt64:
      return fill.with<int64_t>(integer(parseInt64));
    case TypeKind::kFloat64:
      return fill.with<double>(real);
    case TypeKind::kDecimal:
      if (type.valueBytes() == sizeof(Int128)) return fill.with<Int128>(decimal);
      return fill.with<int64_t, Int128>(decimal);
    case TypeKind::kDate:
      return fill.with<int32_t>(parseDate);
    case TypeKind::kTimestamp:
      return fill.with<int64_t>(parseTimestamp);
    default:
      breach("a text has no value in its slot");
  }
}

void checkUtf8(const TypedColumn& column, std::span<const Cell> cells,
               std::span<const std::string_view> lines) {
  for (size_t at = 0; at < cells.size(); ++at) {
    if (isUtf8(cells[at].text())) continue;
    throw TextError(lines[at].begin(),
                    "the column " + shown(column.name) + " holds " + shown(cells[at].text()) +
                        ", which is not UTF-8; say what it is with --encoding (encoding in the "
                        "library)");
  }
}

Reading readBoolean(std::string_view text, bool& value) {
  text = trimmed(text);
  const auto isOneOf = [&](std::initializer_list<std::string_view> words) {
    return std::ranges::any_of(words, [&](auto word) { return equalsInAnyCase(text, word); });
  };
  value = text == "1" || isOneOf({"true", "t", "yes", "y"});
  return value || text == "0" || isOneOf({"false", "f", "no", "n"}) ? Reading::kOk
                                                                    : Reading::kMalformed;
}

TextError misfit(Reading reading, const std::string& column, std::string_view value,
                 const std::string& wanted, const std::string& remedy, std::string_view line) {
  std::string reason = "the column " + shown(column) + " holds " + shown(value) + ", which ";
  if (reading == Reading::kAmbiguousNumber) {
    reason +=
        "is ambiguous: its separator may mark decimals or thousands; settle it with "
        "--decimal-mark . or --decimal-mark , (decimalMark in the library)";
  } else if (reading == Reading::kAmbiguousDate) {
    reason +=
        "is ambiguous: the day or the month may come first; settle it with --date-order dmy, mdy "
        "or ymd (dateOrder in the library)";
  } else if (reading == Reading::kDoesNotFit) {
    reason += "has more digits than fit a value " + wanted + "; " + remedy;
  } else {
    reason += "is not " + wanted + "; " + remedy + ", or have it read as null with --na (nulls)";
  }
  return {line.begin(), reason, ErrorCode::kTypeMismatch};
}

}  // namespace volcano
