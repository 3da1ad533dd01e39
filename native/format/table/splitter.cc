#include "format/table/splitter.h"

#include <charconv>

#include "format/table/charset.h"
#include "format/table/spelling.h"

namespace volcano {

std::string_view CellScratch::toUtf8(std::string_view text) {
  if (charset_ == Charset::kUtf8) return text;
  if (charset_ == Charset::kEither ? isUtf8(text) : isAscii(text)) return text;
  return add(3 * text.size(), [&](char* out) { return fromWindows1252(out, text); });
}

void CellScratch::clear() {
  const bool keepsOne = !blocks_.empty() && blocks_.front().size() == kBlockBytes;
  blocks_.resize(keepsOne ? 1 : 0);
  used_ = 0;
}

bool spellsNull(const Cell& cell, std::span<const std::string> nulls) {
  return std::ranges::find(nulls, trimmed(cell.text())) != nulls.end();
}

std::unique_ptr<Splitter> Splitter::of(const Dialect& dialect, const Selection& selection) {
  return dialect.isJson ? jsonSplitter(dialect, selection) : csvSplitter(dialect, selection);
}

size_t Splitter::batchRows(const Dialect& dialect, const Selection& selection) {
  constexpr size_t kMostCells = 32 << 10;
  const size_t width = std::max<size_t>(dialect.width, selection.columns.size());
  return std::clamp<size_t>(kMostCells / width, 1, kBatchRecords);
}

Splitter::Splitter(const Dialect& dialect, const Selection& selection)
    : dialect_(dialect),
      selection_(selection),
      rows_(batchRows(dialect, selection)),
      scratch_(dialect.charset),
      cells_(rows_.size() * selection.columns.size()) {}

size_t Splitter::split() {
  scratch_.clear();
  count_ = takeRows();
  for (size_t column = 0; column < selection_.columns.size(); ++column) {
    for (Cell& cell : std::span(cellsOf(column), selection_.nulls.empty() ? 0 : count_)) {
      if (spellsNull(cell, selection_.nulls)) cell = {};
    }
    if (selection_.columns[column].isHex) decodeHex(column);
  }
  return count_;
}

void Splitter::decodeHex(size_t column) {
  for (size_t at = 0; at < count_; ++at) {
    Cell& cell = cellsOf(column)[at];
    const auto write = [&](char* out) {
      for (std::string_view rest = cell.text(); !rest.empty(); rest.remove_prefix(2)) {
        uint8_t byte = 0;
        if (rest.size() < 2 ||
            std::from_chars(rest.begin(), rest.begin() + 2, byte, 16).ptr != rest.begin() + 2) {
          throw TextError(rows_[at].begin(),
                          "the column " + shown(selection_.columns[column].path) + " holds " +
                              shown(cell.text()) +
                              ", but bytes are written as pairs of hex digits; give it the type "
                              "string with --type (types or columns in the library)",
                          ErrorCode::kTypeMismatch);
        }
        *out++ = static_cast<char>(byte);
      }
      return out;
    };
    cell = {scratch_.add(cell.size / 2, write), cell.kind};
  }
}

}  // namespace volcano
