// A scan of a stored table that can tell each row's RID, and leave out what a version has deleted.
#pragma once

#include "operator/batches.h"
#include "operator/stored/table_rows.h"

namespace volcano {

class RidScan : public Iterator {
 public:
  // The members claim clusters from the counter.
  RidScan(const Context& context, const TableRowsPlan& plan, std::atomic<uint64_t>& claimed)
      : context_(context), plan_(plan), claimed_(claimed) {}

  void open() override { batches_ = run(); }
  Batch next() override { return batches_.next(); }
  void close() override { batches_ = {}; }

 private:
  Batches run() {
    TableRows rows(context_, plan_);
    for (;;) {
      while (rows.canRequest()) {
        const uint64_t cluster = claimed_++;
        if (cluster >= plan_.file.clusters()) break;
        rows.request(cluster);
      }
      if (!rows.advance(Hint::kToss)) break;
      uint64_t sequence = uint64_t{rows.number()} << (kSlotBits - kBatchBits);
      for (uint32_t slot = 0; slot < rows.slots(); ++slot) {
        rows.add(slot);
        if (rows.writer().count() == kBatchRecords) co_yield rows.writer().take(sequence++);
      }
      co_yield rows.writer().take(sequence);
    }
  }

  const Context& context_;
  const TableRowsPlan& plan_;
  std::atomic<uint64_t>& claimed_;
  Batches batches_;
};

}  // namespace volcano
