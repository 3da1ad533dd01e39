#include "operator/table/row_makers.h"

#include <array>

#include "record/short_bytes.h"

namespace volcano {
namespace {

std::vector<Type> typesOf(const std::vector<TypedColumn>& columns) {
  std::vector<Type> types;
  types.reserve(columns.size());
  for (const TypedColumn& column : columns) types.push_back(column.type);
  return types;
}

}  // namespace

TypedRows::TypedRows(std::vector<std::vector<TypedColumn>> columns)
    : columns_(std::move(columns)), layout_(typesOf(columns_.at(0))) {}

void TypedRows::make(Splitter& splitter, uint32_t input, RowSpace& space, Record* records) const {
  struct Text {
    const Cell* cells;
    uint32_t offset;
  };
  const std::vector<TypedColumn>& columns = columns_[input];
  const std::span<const std::string_view> lines = splitter.rows();
  std::vector<Text> texts;
  for (size_t index = 0; index < columns.size(); ++index) {
    const Slot& slot = layout_.slots()[index];
    if (slot.type.isText()) texts.push_back({splitter.column(index).data(), slot.offset});
    if (slot.type.kind == TypeKind::kString && !splitter.isWellFormed()) {
      checkUtf8(columns[index], splitter.column(index), lines);
    }
  }

  std::array<char*, kBatchRecords> rows;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  const uint32_t fixedBytes = layout_.fixedBytes();
  for (size_t at = 0; at < lines.size(); ++at) {
    uint64_t bytes = fixedBytes;
    for (const Text& text : texts) bytes += text.cells[at].size;
    if (bytes > kMaxRowBytes) throw TextError(lines[at].begin(), "the row would take over 2 GiB");
    char* const row = rows[at] = space.reserve(bytes);
    records[at] = space.add(bytes);
    uint32_t end = fixedBytes;
    for (const Text& text : texts) {
      const Cell cell = text.cells[at];
      copyBytes(row + end, cell.text());
      end += cell.size;
      storeAs(row + text.offset, end | (cell.kind == Cell::kNull ? kNullText : 0));
    }
  }

  for (size_t index = 0; index < columns.size(); ++index) {
    if (columns[index].type.isText()) continue;
    fillSlots(columns[index], splitter.column(index), lines, rows.data(),
              layout_.slots()[index].offset);
  }
}

void KeyedRows::make(Splitter& splitter, uint32_t input, RowSpace& space, Record* records) const {
  struct Part {
    const KeyColumn& column;
    const Cell* cells;
  };
  const Source& source = sources_[input];
  std::vector<Part> parts;
  parts.reserve(source.keys.size());
  for (const KeyColumn& key : source.keys)
    parts.push_back({key, splitter.column(parts.size()).data()});

  const std::span<const std::string_view> lines = splitter.rows();
  for (size_t at = 0; at < lines.size(); ++at) {
    std::string_view text = lines[at];
    const bool changesEnding = source.changesEnding || splitter.isUnterminated(text);
    if (changesEnding && text.ends_with('\r')) text.remove_suffix(1);
    if (source.changesToUtf8) text = splitter.scratch().toUtf8(text);
    uint64_t most = text.size() + 1;
    for (const Part& part : parts) most += mostKeyBytes(part.column, part.cells[at]);
    if (most > kMaxRecordBytes) throw TextError(lines[at].begin(), "the row's key is too long");

    char* const key = space.reserve(most);
    char* row = key;
    for (const Part& part : parts) row = putKey(row, part.column, part.cells[at], lines[at]);
    *copyBytes(row, text) = '\r';
    records[at] = space.add(text.size() + (changesEnding && endsWithReturn_ ? 1 : 0), row - key);
  }
}

}  // namespace volcano
