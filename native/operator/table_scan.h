// Table scan: parses CSV, TSV or JSON Lines into typed rows, or into rows with keys for a sort.
#pragma once

#include <array>

#include "operator/table/chunks.h"
#include "operator/table/row_makers.h"

namespace volcano {

struct TableScanPlan {
  TableInputs table;
  // For each input.
  std::vector<Selection> selections;
  std::unique_ptr<RowMaker> maker;
};

class TableScan : public Iterator {
 public:
  TableScan(const Context& context, const TableScanPlan& plan, std::unique_ptr<Chunks> chunks);

  void open() override { chunks_->open(); }
  Batch next() override;
  void close() override;

 private:
  bool nextChunk();

  const TableScanPlan& plan_;
  std::unique_ptr<Chunks> chunks_;
  // The most that chunks of one number can make.
  uint64_t chunkBatches_ = 0;
  Chunk chunk_{};
  std::unique_ptr<Splitter> splitter_;
  RowSpace space_;
  uint64_t sequence_ = 0;
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
