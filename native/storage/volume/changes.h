// The last step of an update plan: a job has stored a list of changes as a file, and these apply it
// to a table or an index. The list is whole before the first change is made, so no plan can meet
// its own changes.
#pragma once

#include <optional>
#include <string>

#include "record/checked_row.h"
#include "record/row_joiner.h"
#include "storage/volume/volume.h"

namespace volcano {

// A RID travels as a row of one int64, or as the first column of a longer one.
inline constexpr uint32_t kRidRowBytes = 9;

inline std::optional<uint64_t> ridIn(std::string_view row) {
  if (row.size() < kRidRowBytes) refuseRow();
  return row[0] == 0 ? std::optional(loadAs<uint64_t>(&row[1])) : std::nullopt;
}

// Where several files are read as one, the bits above a RID's own tell which it is of.
inline constexpr int kRidBits = 53;
inline constexpr uint64_t kMaxTag = 1023;

inline uint64_t tagged(uint64_t tag, uint64_t rid) {
  return tag << kRidBits | rid;
}

// In the index of the rows that a version has deleted.
inline std::string keyOfHidden(uint64_t rid) {
  std::string key(sizeof rid, '\0');
  storeAs(key.data(), __builtin_bswap64(rid));
  return key;
}

inline uint64_t ridOfHidden(std::string_view key) {
  if (key.size() != sizeof(uint64_t)) refuseRow();
  return __builtin_bswap64(loadAs<uint64_t>(key.begin()));
}

inline void checkRow(const RowLayout& layout, std::string_view row) {
  if (row.size() < layout.fixedBytes()) refuseRow();
  uint64_t start = layout.fixedBytes();
  for (const Slot& slot : layout.texts()) {
    const uint32_t end = loadAs<uint32_t>(&row[slot.offset]) & ~kNullText;
    if (end < start || end > row.size()) refuseRow();
    start = end;
  }
}

struct Changes {
  enum Kind : size_t {
    // The list holds rows. `kAppend` uses no slot that a deleted row had.
    kInsert,
    kAppend,
    // It holds rows with a RID as their first column.
    kUpdate,
    kDelete,
    kHide,
    // It holds keys, each followed by a RID's row. `kLoad` needs them in order, after all others.
    kLoad,
    kAddEntries,
    kRemoveEntries,
  };

  struct Updating {
    RowLayout change;
    RowLayout row;
    // Makes the new row from a change and the old row.
    RowJoiner joiner;
  };

  Kind kind;
  uint64_t list;
  uint64_t target;
  // A file that gets the RID of each new row.
  std::optional<uint64_t> rids;
  std::optional<Updating> updating;
};

// Applies these clusters of the list, and returns how many of their changes had an effect. All that
// has changed is then on the device, for the transaction's next job to read.
uint64_t applyChanges(Volume& volume, const Changes& changes, uint32_t firstCluster,
                      uint32_t endCluster);

}  // namespace volcano
