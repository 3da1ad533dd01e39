#include "operator/table_text.h"

#include "record/row.h"

namespace volcano {
namespace {

// Attached to a chunk, as a key would be.
struct ChunkOrigin {
  uint64_t input;
  uint64_t line;
};

}  // namespace

Batch TableText::next() {
  start_ = nowNanoseconds();
  for (; index_ < table_.inputs.size(); ++index_) {
    if (!rows_) beginInput();
    const std::string_view text = rows_->next();
    earlier_.release();
    if (text.empty()) {
      rows_.reset();
      continue;
    }
    storeAs(cluster_.data(), ChunkOrigin{index_, rows_->line()});
    record_ = makeRecord(cluster_.offset() + sizeof(ChunkOrigin), cluster_.frame(), text.size(),
                         sizeof(ChunkOrigin));
    return {{&record_, 1}, sequence_++, true};
  }
  return {};
}

void TableText::beginInput() {
  const TextForm& form = table_.forms[index_];
  stream_ = std::make_unique<StreamReader>(context_, table_.inputs[index_]);
  const auto allocate = [this](size_t bytes) {
    earlier_ = std::move(cluster_);
    cluster_ = context_.buffer.fixVirtual(sizeof(ChunkOrigin) + bytes);
    return cluster_.data() + sizeof(ChunkOrigin);
  };
  rows_ = std::make_unique<RowReader>(
      decodedText([this](std::span<char> bytes) { return stream_->read(bytes); }, form), form,
      table_.pieceBytes - sizeof(ChunkOrigin), allocate,
      [this] { return stream_->isSlow(start_); });
}

void TableText::close() {
  rows_.reset();
  stream_.reset();
  cluster_.release();
}

std::optional<Chunk> ReceivedChunks::next() {
  if (batch_.empty()) batch_ = input_->next();
  if (batch_.empty()) return std::nullopt;
  const Record record = batch_.records.front();
  batch_.records = batch_.records.subspan(1);
  const char* const text = context_.buffer.memory() + record.offset;
  const bool hasOrigin = record.keyLength == sizeof(ChunkOrigin);
  const auto origin = hasOrigin ? loadAs<ChunkOrigin>(text - sizeof(ChunkOrigin)) : ChunkOrigin{};
  if (!hasOrigin || origin.input >= table_.forms.size()) {
    throw Error(ErrorCode::kInvalidPlan, "a table's input must be its `tableText`");
  }
  line_ = origin.line;
  return Chunk{{text, record.length}, static_cast<uint32_t>(origin.input), batch_.sequence};
}

}  // namespace volcano
