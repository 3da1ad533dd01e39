// How a file's bytes divide into records: by a fixed width, or as lines.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

#include "os/error.h"
#include "record/batch.h"

namespace volcano {

struct RecordFormat {
  // 0 for lines.
  uint32_t recordSize = 0;
  char terminator = '\n';

  bool isLines() const { return recordSize == 0; }
  uint64_t fileBytes(const Tally& tally) const {
    return tally.bytes + (isLines() ? tally.records : 0);
  }

  // The length of the whole records at the start of `bytes`.
  size_t wholeRecordBytes(std::string_view bytes) const {
    if (!isLines()) return bytes.size() - bytes.size() % recordSize;
    const void* const last = memrchr(bytes.data(), terminator, bytes.size());
    return last ? static_cast<const char*>(last) - bytes.data() + 1 : 0;
  }

  // Moves records from the front of `bytes` to `records`, and returns how many. `bytes` lies in
  // `frame` and holds whole records, but its last line may lack a terminator.
  size_t split(const char* memory, uint32_t frame, std::string_view& bytes,
               std::span<Record> records) const {
    const char* next = bytes.data();
    const char* const end = next + bytes.size();
    size_t count = 0;
    for (; next < end && count < records.size(); ++count) {
      const char* stop = next + recordSize;
      if (isLines()) {
        const void* const found = std::memchr(next, terminator, end - next);
        stop = found ? static_cast<const char*>(found) : end;
      }
      records[count] = makeRecord(next - memory, frame, stop - next);
      next = isLines() && stop < end ? stop + 1 : stop;
    }
    bytes = {next, end};
    return count;
  }

  // Throws unless an input of this size ends with a whole record.
  void checkSize(const std::string& name, uint64_t bytes) const {
    if (isLines() || bytes % recordSize == 0) return;
    throw Error(ErrorCode::kInvalidInput,
                name + " holds " + std::to_string(bytes) + " bytes, which is not a multiple of " +
                    "the record size " + std::to_string(recordSize) + ": the record at byte " +
                    std::to_string(bytes - bytes % recordSize) +
                    " is incomplete; check the record size and the file");
  }
};

inline Error lineTooLong(const std::string& name, uint64_t position) {
  return {ErrorCode::kInvalidInput, "the line at byte " + std::to_string(position) + " of " + name +
                                        " is longer than the limit of " +
                                        std::to_string(kMaxRecordBytes) + " bytes"};
}

}  // namespace volcano
