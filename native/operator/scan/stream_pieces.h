// Pipes, terminals and anything else that one process must read from start to end.
#pragma once

#include "operator/iterator.h"
#include "operator/scan/pieces.h"

namespace volcano {

class StreamPieces : public Pieces {
 public:
  StreamPieces(const Context& context, const ScanPlan& plan) : context_(context), plan_(plan) {}

  std::optional<Piece> next() override;

 private:
  size_t read(std::span<char> bytes);
  // Starts a cluster with the incomplete record at the end of the last.
  void carryOver(std::string_view rest);

  const Context& context_;
  const ScanPlan& plan_;
  size_t index_ = 0;
  File file_;
  // In the current input.
  uint64_t position_ = 0;
  Pin cluster_;
  size_t filled_ = 0;
};

}  // namespace volcano
