// Pipes, terminals and anything else that one process must read from start to end.
#pragma once

#include "operator/scan/stream_reader.h"

namespace volcano {

class StreamPieces : public Pieces {
 public:
  StreamPieces(const Context& context, const ScanPlan& plan) : context_(context), plan_(plan) {}

  std::optional<Piece> next() override;

 private:
  // Reads until the cluster is full, or holds a record and the input is slow. False at its end.
  bool fill();
  // Starts a cluster with the incomplete record at the end of the last.
  void carryOver(std::string_view rest);

  const Context& context_;
  const ScanPlan& plan_;
  size_t index_ = 0;
  std::unique_ptr<StreamReader> reader_;
  Pin cluster_;
  size_t filled_ = 0;
};

}  // namespace volcano
