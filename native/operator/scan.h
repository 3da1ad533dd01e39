// Scan: the records of files or pipes, left in the clusters that they were read into.
#pragma once

#include <algorithm>
#include <array>

#include "operator/iterator.h"
#include "operator/scan/pieces.h"

namespace volcano {

class Scan : public Iterator {
 public:
  Scan(const Context& context, RecordFormat format, std::unique_ptr<Pieces> pieces)
      : context_(context), format_(format), pieces_(std::move(pieces)) {}

  void open() override {}

  Batch next() override {
    while (piece_.records.empty()) {
      throwIfCancelled();
      piece_.pin.release();
      std::optional<Piece> piece = pieces_->next();
      if (!piece) return {};
      piece_ = std::move(*piece);
      sequence_ = std::max(sequence_, piece_.sequence);
      fillsCluster_ = piece_.pin && piece_.records.size() >= piece_.pin.size() / 4 * 3;
    }
    const size_t count =
        format_.split(context_.buffer.memory(), piece_.pin.frame(), piece_.records, records_);
    return {std::span(records_).first(count), sequence_++, fillsCluster_};
  }

  void close() override {
    piece_ = {};
    pieces_.reset();
  }

 private:
  const Context& context_;
  RecordFormat format_;
  std::unique_ptr<Pieces> pieces_;
  Piece piece_{};
  uint64_t sequence_ = 0;
  bool fillsCluster_ = false;
  std::array<Record, kBatchRecords> records_{};
};

}  // namespace volcano
