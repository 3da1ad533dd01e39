#include "operator/table_scan.h"

namespace volcano {

TableScan::TableScan(const Context& context, const TableScanPlan& plan,
                     std::unique_ptr<Chunks> chunks)
    : plan_(plan), chunks_(std::move(chunks)), space_(context) {
  for (size_t input = 0; input < plan.selections.size(); ++input) {
    const Dialect& dialect = plan.table.forms[input].dialect;
    // With its terminator, a row has a byte for each field and one that is not empty.
    const uint64_t leastBytes =
        Splitter::batchRows(dialect, plan.selections[input]) * (dialect.width + 1);
    // Beside full batches there may be a part of one, the row that overhangs, and a long row.
    chunkBatches_ = std::max(chunkBatches_, plan.table.pieceBytes / leastBytes + 3);
  }
}

Batch TableScan::next() {
  space_.beginBatch();
  try {
    size_t count = splitter_ ? splitter_->split() : 0;
    for (; count == 0; count = splitter_->split()) {
      if (!nextChunk()) return {};
    }
    plan_.maker->make(*splitter_, chunk_.input, space_, records_.data());
    return {std::span(records_).first(count), sequence_++, true};
  } catch (const TextError& error) {
    const TextForm& form = plan_.table.forms[chunk_.input];
    const uint64_t within = countLines({chunk_.text.begin(), error.at()}, form.dialect.terminator);
    throw atLine(error, form.name, chunks_->line() + within);
  }
}

bool TableScan::nextChunk() {
  throwIfCancelled();
  const std::optional<Chunk> chunk = chunks_->next();
  if (!chunk) return false;
  if (!splitter_ || chunk->input != chunk_.input) {
    splitter_ =
        Splitter::of(plan_.table.forms[chunk->input].dialect, plan_.selections[chunk->input]);
  }
  chunk_ = *chunk;
  splitter_->start(chunk_.text);
  sequence_ = std::max(sequence_, chunk_.number * chunkBatches_);
  return true;
}

void TableScan::close() {
  space_.clear();
  chunks_->close();
}

}  // namespace volcano
