#include "format/row_printer.h"

#include <algorithm>
#include <cctype>
#include <cmath>

#include "format/json_output.h"
#include "record/checked_row.h"
#include "record/short_bytes.h"
#include "record/value_text.h"

namespace volcano {
namespace {

// As printValue, with the commonest types in line.
[[gnu::always_inline]] inline char* printSlot(char* out, const Slot& slot, const char* row) {
  const TypeKind kind = slot.type.kind;
  if (kind == TypeKind::kInt32) return printInteger(out, slot.value<int32_t>(row));
  if (kind == TypeKind::kInt64) return printInteger(out, slot.value<int64_t>(row));
  if (kind == TypeKind::kDecimal && slot.type.valueBytes() == 8) {
    return printDecimal(out, slot.value<int64_t>(row), slot.type.scale);
  }
  return printValue(out, slot.type, row + slot.offset + 1);
}

bool isJsonString(const Slot& slot, const char* row) {
  const TypeKind kind = slot.type.kind;
  if (kind == TypeKind::kFloat64) return !std::isfinite(slot.value<double>(row));
  return kind == TypeKind::kDate || kind == TypeKind::kTimestamp;
}

}  // namespace

RowPrinter::RowPrinter(const RowLayout& layout, const std::vector<std::string>& names,
                       const std::vector<bool>& verbatim, LineDialect dialect)
    : dialect_(dialect),
      fixedBytes_(layout.fixedBytes()),
      mostOtherBytes_(std::string_view("\"\"\r").size()),
      isUnusual_(dialect.decimalMark != '.' || std::isalnum(dialect.delimiter) != 0 ||
                 std::string_view("+-.:").find(dialect.delimiter) != std::string_view::npos) {
  for (const Slot& slot : layout.slots()) {
    const size_t index = columns_.size();
    std::string label(",");
    if (dialect.isJson) {
      std::string name(names[index].size() * kMaxJsonEscapeBytes + 2, 0);
      label.append(name.data(), printJsonString(name.data(), names[index])).append(":");
    }
    mostOtherBytes_ += label.size() + (slot.type.isText() ? 0 : kMaxValueText) + sizeof "null";
    hasBytes_ |= slot.type.kind == TypeKind::kBytes;
    columns_.push_back({slot, std::move(label), verbatim[index]});
  }
}

// For a byte, or for SixteenBytes.
auto RowPrinter::needsQuotes(auto bytes) const {
  const auto delimiter = static_cast<uint8_t>(dialect_.delimiter);
  return (bytes == delimiter) | (bytes == '"') | (bytes == '\n') | (bytes == '\r');
}

RowPrinter::Estimate RowPrinter::estimate(std::string_view row) const {
  const std::string_view texts = row.substr(fixedBytes_);
  const uint64_t plainBytes = mostOtherBytes_ + texts.size() * (hasBytes_ ? 2 : 1);
  const auto estimateBy = [&](auto isSpecial, uint64_t extraBytes) -> Estimate {
    if (!anyByte(texts, isSpecial)) return {plainBytes, true};
    // Counting is worth its time only where the worst case would be a lot of memory.
    constexpr size_t kLongBytes = 1024;
    const uint64_t special =
        texts.size() < kLongBytes
            ? texts.size()
            : std::ranges::count_if(texts, [&](uint8_t byte) { return isSpecial(byte) != 0; });
    return {plainBytes + special * extraBytes, false};
  };
  if (!dialect_.isJson) return estimateBy([this](auto bytes) { return needsQuotes(bytes); }, 1);
  return estimateBy([](auto bytes) { return needsCareInJson(bytes); }, kMaxJsonEscapeBytes - 1);
}

// An empty string is quoted, to tell it from null.
char* RowPrinter::printField(std::string_view text, char* out) const {
  if (!text.empty() && !anyByte(text, [this](SixteenBytes bytes) { return needsQuotes(bytes); })) {
    return copyBytes(out, text);
  }
  *out++ = '"';
  for (size_t quote = 0; (quote = text.find('"')) != std::string_view::npos;) {
    out = copyBytes(out, text.substr(0, quote + 1));
    *out++ = '"';
    text.remove_prefix(quote + 1);
  }
  out = copyBytes(out, text);
  *out++ = '"';
  return out;
}

// For a field that was printed from anything but a string.
char* RowPrinter::adaptToDialect(char* start, char* end, Type type) const {
  if (type.kind == TypeKind::kDecimal || type.kind == TypeKind::kFloat64) {
    std::replace(start, end, '.', dialect_.decimalMark);
  }
  if (std::find(start, end, dialect_.delimiter) == end) return end;
  std::copy_backward(start, end, end + 1);
  *start = end[1] = '"';
  return end + 2;
}

char* RowPrinter::printDelimited(const char* row, uint32_t length, bool isPlain, char* out) const {
  char* const line = out;
  const char delimiter = dialect_.delimiter;
  const bool isUnusual = isUnusual_;
  for (const Column& column : columns_) {
    const Slot& slot = column.slot;
    char* const start = out;
    if (slot.type.isText()) {
      // Also if it is null, since the next text starts at its end.
      const std::string_view text = checkedText(slot, row, length);
      if (text.empty()) {
        if (!slot.isNull(row)) out = printField(text, out);
      } else if (slot.type.kind == TypeKind::kString) {
        out = isPlain ? copyBytes(out, text) : printField(text, out);
      } else {
        out = adaptToDialect(start, printHex(out, text), slot.type);
      }
    } else if (!slot.isNull(row)) {
      out = printSlot(out, slot, row);
      if (isUnusual) out = adaptToDialect(start, out, slot.type);
    }
    *out++ = delimiter;
  }
  out -= out != line;
  // Readers skip a row of nothing but delimiters and spaces, so its first field is quoted.
  const auto isBlank = [&](char byte) { return byte == delimiter || byte == ' ' || byte == '\t'; };
  if (out == line || (isBlank(*line) && std::all_of(line, out, isBlank))) [[unlikely]] {
    char* const end = std::find(line, out, delimiter);
    std::copy_backward(end, out, out + 2);
    std::copy_backward(line, end, end + 1);
    *line = end[1] = '"';
    out += 2;
  }
  *out = '\r';
  return out + dialect_.crlf;
}

char* RowPrinter::printJson(const char* row, uint32_t length, bool isPlain, char* out) const {
  char* const line = out;
  for (const Column& column : columns_) {
    const Slot& slot = column.slot;
    const std::string_view text =
        slot.type.isText() ? checkedText(slot, row, length) : std::string_view();
    if (column.isVerbatim && text.empty() && !slot.isNull(row)) continue;
    out = copyBytes(out, column.label);
    if (slot.isNull(row)) {
      out = copyBytes(out, "null");
    } else if (!slot.type.isText() && !isJsonString(slot, row)) {
      out = printSlot(out, slot, row);
    } else if (column.isVerbatim && isJsonValue(text)) {
      out = copyBytes(out, text);
    } else if (slot.type.kind == TypeKind::kString && !isPlain) {
      out = printJsonString(out, text);
    } else {
      *out++ = '"';
      if (slot.type.kind == TypeKind::kString) {
        out = copyBytes(out, text);
      } else {
        out = slot.type.isText() ? printHex(out, text)
                                 : printValue(out, slot.type, &row[slot.offset + 1]);
      }
      *out++ = '"';
    }
  }
  // The brace takes the place of the first key's comma.
  *line = '{';
  out += out == line;
  *out++ = '}';
  return out;
}

}  // namespace volcano
