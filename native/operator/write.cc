#include "operator/write.h"

#include <cstring>

#include "record/gather.h"

namespace volcano {

Batch Write::next() {
  try {
    blocks_ = chooseBlocks();
    copyInput();
    endBlock();
    blocks_->finish();
  } catch (const Error& error) {
    throw explain(error);
  }
  if (context_.member == 0) context_.progress.writtenBytes += plan_.preamble.size();
  return {};
}

std::unique_ptr<Blocks> Write::chooseBlocks() {
  const BlockTarget target{context_, shared_, plan_.output, plan_.preamble};
  const std::optional<Tally> tally = input_->tally();
  interleaves_ = plan_.unordered && context_.members > 1;
  if (plan_.output.positioned && tally && !interleaves_) {
    return placeBlocks(target,
                       plan_.format.fileBytes(*tally) - (plan_.output.endsUnterminated ? 1 : 0));
  }
  if (plan_.output.place || (context_.members > 1 && !interleaves_)) {
    throw Error(ErrorCode::kInvalidPlan, "several processes cannot share a streamed output");
  }
  if (plan_.output.positioned) return appendBlocks(target);
  // An input that knows its tally has its records at hand; another may pause at any time.
  endsBlockWithBatch_ = !tally;
  return streamBlocks(target, !endsBlockWithBatch_);
}

void Write::copyInput() {
  uint64_t left = plan_.output.endsUnterminated ? input_->tally().value_or(Tally{}).records : 0;
  for (Batch batch = input_->next(); !batch.empty(); batch = input_->next()) {
    left -= batch.records.size();
    const bool isUnterminated = left == 0;
    const std::span records = batch.records.first(batch.records.size() - (isUnterminated ? 1 : 0));
    if (plan_.format.isFramed()) {
      copy<true>(records);
    } else {
      copy<false>(records);
    }
    if (isUnterminated) appendRecord(batch.records.back(), 0);
    if (endsBlockWithBatch_) endBlock();
  }
}

template <bool kIsFramed>
void Write::copy(std::span<const Record> records) {
  constexpr size_t kPrefixBytes = kIsFramed ? sizeof(RecordFormat::FrameLength) : 0;
  const char* const memory = context_.buffer.memory();
  const size_t suffixBytes = plan_.format.suffixBytes();
  const char terminator = plan_.format.terminator;
  char* cursor = cursor_;
  gather(memory, records, [&](size_t at) {
    const Record& record = records[at];
    const size_t length = record.length;
    if (kPrefixBytes + length < static_cast<size_t>(limit_ - cursor)) [[likely]] {
      std::memcpy(cursor, &record.length, kPrefixBytes);
      cursor += kPrefixBytes;
      std::memcpy(cursor, memory + record.offset, length);
      cursor[length] = terminator;
      cursor += length + suffixBytes;
      return;
    }
    cursor_ = cursor;
    appendRecord(record, suffixBytes);
    cursor = cursor_;
  });
  cursor_ = cursor;
}

void Write::appendRecord(const Record& record, size_t suffixBytes) {
  const size_t prefixBytes = plan_.format.prefixBytes();
  const uint64_t bytes = prefixBytes + record.length + suffixBytes;
  if (interleaves_ && bytes > static_cast<uint64_t>(limit_ - cursor_)) beginBlock(bytes);
  append({reinterpret_cast<const char*>(&record.length), prefixBytes});
  append({context_.buffer.memory() + record.offset, record.length});
  append({&plan_.format.terminator, suffixBytes});
}

void Write::append(std::string_view bytes) {
  while (!bytes.empty()) {
    if (cursor_ == limit_) beginBlock(1);
    const size_t count = bytes.copy(cursor_, limit_ - cursor_);
    cursor_ += count;
    bytes.remove_prefix(count);
  }
}

void Write::beginBlock(uint64_t leastBytes) {
  endBlock();
  const std::span<char> block = blocks_->begin(leastBytes);
  block_ = cursor_ = block.data();
  limit_ = block_ + block.size();
}

void Write::endBlock() {
  if (!block_) return;
  const size_t bytes = cursor_ - block_;
  block_ = cursor_ = limit_ = nullptr;
  context_.progress.writtenBytes += bytes;
  blocks_->end(bytes);
}

Error Write::explain(const Error& error) const {
  // An error from below that has been explained already carries no number.
  if (error.code() != ErrorCode::kNoSpace || error.number() == 0) return error;
  const std::optional<Tally> tally = input_->tally();
  uint64_t bytes = shared_.placedBytes();
  if (bytes == 0)
    bytes = tally ? plan_.format.fileBytes(*tally) : context_.progress.writtenBytes.load();
  return {error.code(), std::string(error.what()) + "; the output needs " +
                            (tally && !interleaves_ ? "" : "at least ") +
                            std::to_string(plan_.preamble.size() + bytes) +
                            " bytes; free some space, or move the spill to another disk with -T"};
}

}  // namespace volcano
