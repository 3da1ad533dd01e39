#include "format/record_format.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "kernel/byte_mask.h"

namespace volcano {
namespace {

uint64_t frameLengthAt(const char* prefix) {
  RecordFormat::FrameLength length = 0;
  std::memcpy(&length, prefix, sizeof length);
  return length;
}

using LineEnds = std::array<size_t, kBatchRecords + kMaskBytes + 1>;

// Finds where the first lines end: at least `wanted` of them, if there are that many.
size_t findLineEnds(std::string_view bytes, char terminator, size_t wanted, LineEnds& ends) {
  size_t count = 0;
  size_t at = 0;
  for (; count < wanted && at + kMaskBytes <= bytes.size(); at += kMaskBytes) {
    uint64_t mask = maskOfByte(&bytes[at], terminator);
    // Whether a block ends no line, one or two cannot be predicted, so that takes no branch.
    const auto take = [&] {
      ends[count] = at + std::countr_zero(mask | uint64_t{1} << 63);
      count += mask != 0 ? 1 : 0;
      mask &= mask - 1;
    };
    do {
      take();
      take();
    } while (mask != 0);
  }
  for (; count < wanted && at < bytes.size(); ++at) {
    if (bytes[at] == terminator) ends[count++] = at;
  }
  if (at == bytes.size() && !bytes.empty() && bytes.back() != terminator) ends[count++] = at;
  return count;
}

}  // namespace

size_t RecordFormat::wholeRecordBytes(std::string_view bytes) const {
  if (recordSize != 0) return bytes.size() - bytes.size() % recordSize;
  if (isLines()) {
    const void* const last = memrchr(bytes.data(), terminator, bytes.size());
    return last ? static_cast<const char*>(last) - bytes.data() + 1 : 0;
  }
  size_t whole = 0;
  while (bytes.size() - whole >= sizeof(FrameLength)) {
    const uint64_t end = whole + sizeof(FrameLength) + frameLengthAt(&bytes[whole]);
    if (end > bytes.size()) break;
    whole = end;
  }
  return whole;
}

size_t RecordFormat::split(const char* memory, uint32_t frame, std::string_view& bytes,
                           std::span<Record> records) const {
  const uint64_t offset = bytes.data() - memory;
  const size_t most = std::min(records.size(), kBatchRecords);
  size_t count = 0;
  size_t next = 0;
  if (isLines()) {
    LineEnds ends;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled as far as it is read
    for (const size_t found = std::min(findLineEnds(bytes, terminator, most, ends), most);
         count < found; ++count) {
      records[count] = makeRecord(offset + next, frame, ends[count] - next);
      next = ends[count] + 1;
    }
  } else {
    const size_t prefix = prefixBytes();
    for (const uint64_t size = recordSize; next < bytes.size() && count < most; ++count) {
      const uint64_t length = prefix != 0 ? frameLengthAt(&bytes[next]) : size;
      records[count] = makeRecord(offset + next + prefix, frame, length);
      next += prefix + length;
    }
  }
  bytes.remove_prefix(std::min(next, bytes.size()));
  return count;
}

void RecordFormat::checkSize(const std::string& name, uint64_t bytes) const {
  if (recordSize == 0 || bytes % recordSize == 0) return;
  throw Error(ErrorCode::kInvalidInput,
              name + " holds " + std::to_string(bytes) + " bytes, which is not a multiple of " +
                  "the record size " + std::to_string(recordSize) + ": the record at byte " +
                  std::to_string(bytes - bytes % recordSize) +
                  " is incomplete; check the record size and the file");
}

Error lineTooLong(const std::string& name, uint64_t position) {
  return {ErrorCode::kInvalidInput, "the line at byte " + std::to_string(position) + " of " + name +
                                        " is longer than the limit of " +
                                        std::to_string(kMaxRecordBytes) + " bytes"};
}

}  // namespace volcano
