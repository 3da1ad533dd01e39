// Functional join: the rows of a stored table whose RIDs its input gives. It collects a window of
// RIDs and reads their clusters in the order of the device, each once. A RID that is null, or names
// no row, gives nothing.
#pragma once

#include "operator/batches.h"
#include "operator/stored/table_rows.h"

namespace volcano {

struct FetchPlan {
  TableRowsPlan rows;
  uint32_t window;
  // The rows come in the order of their RIDs in the input. The window is then at most a batch.
  bool keepsOrder;
  // A RID that equals the one before it is dropped.
  bool skipsRepeats;
};

class Fetch : public Iterator {
 public:
  // The input's rows are one int64.
  Fetch(const Context& context, const FetchPlan& plan, std::unique_ptr<Iterator> input)
      : context_(context), plan_(plan), input_(std::move(input)), number_(context) {}

  void open() override {
    input_.open();
    batches_ = run();
  }
  Batch next() override { return number_(batches_.next()); }
  void close() override {
    batches_ = {};
    input_.close();
  }

 private:
  struct Wanted {
    uint64_t position;
    uint32_t cluster;
    uint32_t slot;
    uint32_t ordinal;
  };

  // Returns the part of the window that it has filled, in the order of the device.
  std::span<Wanted> collect(std::span<Wanted> window) {
    const EntryReader& file = plan_.rows.file;
    uint32_t count = 0;
    while (count < window.size()) {
      if (unread_.empty()) unread_ = input_.next().records;
      if (unread_.empty()) break;
      const std::optional<uint64_t> rid = ridIn(bytesOf(context_.buffer.memory(), unread_[0]));
      unread_ = unread_.subspan(1);
      if (!rid || *rid >> kSlotBits >= file.clusters()) continue;
      if (std::exchange(previous_, *rid) == *rid && plan_.skipsRepeats) continue;
      const auto cluster = static_cast<uint32_t>(*rid >> kSlotBits);
      const auto slot = static_cast<uint32_t>(*rid % kMaxSlots);
      window[count] = {file.placeOf(cluster).position, cluster, slot, count};
      ++count;
    }
    std::ranges::sort(window.first(count), {},
                      [](const Wanted& wanted) { return std::pair(wanted.position, wanted.slot); });
    return window.first(count);
  }

  Batch inOrder(Batch batch, std::span<const Wanted> found) {
    std::array<bool, kBatchRecords> isThere{};
    for (size_t at = 0; at < found.size(); ++at) {
      ordered_[found[at].ordinal] = batch.records[at];
      isThere[found[at].ordinal] = true;
    }
    size_t count = 0;
    for (size_t at = 0; at < kBatchRecords; ++at) {
      if (isThere[at]) ordered_[count++] = ordered_[at];
    }
    batch.records = std::span(ordered_).first(count);
    return batch;
  }

  Batches run() {
    TableRows rows(context_, plan_.rows);
    const Pin memory = context_.buffer.fixVirtual(plan_.window * sizeof(Wanted));
    // The next window may well come back to these clusters.
    const Hint hint = plan_.keepsOrder && !plan_.skipsRepeats ? Hint::kKeep : Hint::kToss;
    for (;;) {
      const std::span window = collect({reinterpret_cast<Wanted*>(memory.data()), plan_.window});
      if (window.empty()) break;
      size_t requested = 0;
      size_t found = 0;
      for (size_t at = 0; at < window.size();) {
        while (requested < window.size() && rows.canRequest()) {
          const uint32_t cluster = window[requested].cluster;
          rows.request(cluster);
          while (requested < window.size() && window[requested].cluster == cluster) ++requested;
        }
        rows.advance(hint);
        for (; at < window.size() && window[at].cluster == rows.number(); ++at) {
          if (rows.add(window[at].slot)) window[found++] = window[at];
          if (!plan_.keepsOrder && rows.writer().isFull()) co_yield rows.writer().take();
        }
      }
      // In a co_yield, GCC 12 evaluates both branches of a conditional expression.
      Batch rest = rows.writer().take();
      if (plan_.keepsOrder) rest = inOrder(rest, window.first(found));
      co_yield rest;
    }
  }

  const Context& context_;
  const FetchPlan& plan_;
  OwnedInput input_;
  Numbering number_;
  std::span<const Record> unread_;
  uint64_t previous_ = UINT64_MAX;
  std::array<Record, kBatchRecords> ordered_{};
  Batches batches_;
};

}  // namespace volcano
