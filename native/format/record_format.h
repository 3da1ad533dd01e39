// How a file's bytes divide into records.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "os/error.h"
#include "record/batch.h"

namespace volcano {

struct RecordFormat {
  // Of records that have no fixed size.
  enum class Framing : uint8_t {
    kTerminator,
    // Each follows its length, a FrameLength in little-endian order.
    kLength,
    // Nothing marks them, so they can only be written.
    kNone,
  };
  using FrameLength = uint32_t;

  // 0 unless it is fixed.
  uint32_t recordSize = 0;
  char terminator = '\n';
  Framing framing = Framing::kTerminator;

  bool isLines() const { return recordSize == 0 && framing == Framing::kTerminator; }
  bool isFramed() const { return framing == Framing::kLength; }
  bool isRaw() const { return framing == Framing::kNone; }
  // What a file holds before and after each record.
  size_t prefixBytes() const { return isFramed() ? sizeof(FrameLength) : 0; }
  size_t suffixBytes() const { return isLines() ? 1 : 0; }
  uint64_t fileBytes(const Tally& tally) const {
    return tally.bytes + tally.records * (prefixBytes() + suffixBytes());
  }

  // The length of the whole records at the start of `bytes`.
  size_t wholeRecordBytes(std::string_view bytes) const;

  // Moves at most kBatchRecords records from the front of `bytes` to `records`, and returns how
  // many. `bytes` lies in `frame` and holds whole records, but its last line may lack a terminator.
  size_t split(const char* memory, uint32_t frame, std::string_view& bytes,
               std::span<Record> records) const;

  // Throws unless an input of this size can end with a whole record.
  void checkSize(const std::string& name, uint64_t bytes) const;
};

Error lineTooLong(const std::string& name, uint64_t position);

}  // namespace volcano
