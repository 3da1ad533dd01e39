// A scan's input arrives in pieces: clusters that hold whole records.
#pragma once

#include <fcntl.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "format/record_format.h"
#include "os/file.h"
#include "storage/buffer_manager.h"

namespace volcano {

struct Input {
  // For messages.
  std::string name;
  // Opened only when its turn comes, so any number of inputs fit the limit on open files.
  std::string path;
  // Used in place of the path, unless negative.
  int descriptor = -1;
  uint32_t deviceId = 0;

  // For a file that is read by position: its part to read, and what it was when the job was
  // planned.
  uint64_t start = 0;
  uint64_t end = 0;
  std::string version;
  bool direct = false;
  // Of a file that machines divide, this one takes the pieces that start between these positions.
  uint64_t shareStart = 0;
  uint64_t shareEnd = UINT64_MAX;

  // For a stream: what the planner has read of it already.
  std::string head;

  Error changed(uint64_t position) const {
    return {ErrorCode::kInputChanged, name + " changed while it was being read, near byte " +
                                          std::to_string(position) + "; try again, or pipe it in"};
  }

  File open(int flags) const {
    return descriptor >= 0 ? File::duplicate(descriptor, name) : File::open(path, flags, name);
  }
};

struct ScanPlan {
  RecordFormat format;
  std::vector<Input> inputs;
};

struct Piece {
  Pin pin;
  // Within the pinned cluster, unless the input is mapped; may be empty.
  std::string_view records;
  // The piece's batches are numbered from here, or on from the last piece's if that is higher.
  uint64_t sequence;
};

class Pieces {
 public:
  virtual ~Pieces() = default;
  virtual std::optional<Piece> next() = 0;
};

}  // namespace volcano
