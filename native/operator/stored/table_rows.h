// What a scan with RIDs and a fetch share: reading a table's clusters ahead, and making rows of
// the wanted columns.
#pragma once

#include <deque>

#include "operator/record_writer.h"
#include "operator/stored/entry_reader.h"
#include "record/checked_row.h"
#include "storage/volume/changes.h"

namespace volcano {

struct TableRowsPlan {
  // An index of the rows that a version of the table has deleted, which knows the table by `tag`.
  struct Hiding {
    EntryReader rids;
    uint64_t tag;
  };

  EntryReader file;
  RowLayout layout;
  // The left row is the stored one, and the right holds its RID.
  RowJoiner joiner;
  // Goes into the RIDs that are delivered.
  uint64_t tag;
  std::vector<Hiding> hidings;
};

class TableRows {
 public:
  TableRows(const Context& context, const TableRowsPlan& plan)
      : context_(context), plan_(plan), writer_(context) {}

  RecordWriter& writer() { return writer_; }
  uint32_t number() const { return number_; }
  uint32_t slots() const { return cluster_.slots(); }

  bool canRequest() const {
    constexpr size_t kMostRequests = 64;
    const Tuning& tuning = context_.tuning;
    return requests_.empty() || (requests_.size() < kMostRequests &&
                                 requestedBytes_ < tuning.readAhead * tuning.clusterBytes);
  }

  void request(uint32_t cluster) {
    requests_.emplace_back(cluster, plan_.file.readAhead(context_, cluster));
    requestedBytes_ += plan_.file.placeOf(cluster).clusterBytes;
  }

  // Moves to the next cluster that was requested, if there is one.
  bool advance(Hint hint) {
    throwIfCancelled();
    pin_.release(hint);
    if (requests_.empty()) return false;
    number_ = requests_.front().first;
    pin_ = requests_.front().second.finish();
    requests_.pop_front();
    requestedBytes_ -= pin_.size();
    cluster_ = {{pin_.data(), pin_.size()}, 0};
    context_.progress.readBytes += cluster_.recordBytes();
    findHidden();
    return true;
  }

  // Gives the writer this slot's row, unless there is none.
  bool add(uint32_t slot) {
    if (slot >= slots() || !cluster_.isLive(slot) || hidden_[slot]) return false;
    const std::string_view row = cluster_.at(slot);
    checkRow(plan_.layout, row);
    std::array<char, kRidRowBytes + kLooseBytes> rid{};
    storeAs(&rid[1], tagged(plan_.tag, firstRid() + slot));
    writer_.addJoined(plan_.joiner, row, {rid.data(), kRidRowBytes});
    return true;
  }

 private:
  uint64_t firstRid() const { return uint64_t{number_} << kSlotBits; }

  void findHidden() {
    hidden_.assign(slots(), false);
    for (const TableRowsPlan::Hiding& hiding : plan_.hidings) {
      const uint64_t first = tagged(hiding.tag, firstRid());
      hiding.rids.visitFrom(context_.buffer, keyOfHidden(first), [&](const TreeEntry& entry) {
        const uint64_t slot = ridOfHidden(entry.key) - first;
        if (slot < slots()) hidden_[slot] = true;
        return slot < slots();
      });
    }
  }

  const Context& context_;
  const TableRowsPlan& plan_;
  RecordWriter writer_;
  std::deque<std::pair<uint32_t, Transfer>> requests_;
  uint64_t requestedBytes_ = 0;
  uint32_t number_ = 0;
  Pin pin_;
  RecordCluster cluster_;
  std::vector<bool> hidden_;
};

}  // namespace volcano
