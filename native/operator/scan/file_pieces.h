// Files read by position, by any number of processes. A piece owns the records that start in it.
#pragma once

#include "operator/scan/file_windows.h"

namespace volcano {

class FilePieces : public Pieces {
 public:
  // See FileWindows for the counter.
  FilePieces(const Context& context, const ScanPlan& plan, std::atomic<uint64_t>* claimed);

  std::optional<Piece> next() override;

 private:
  using Claim = FileWindows::Claim;
  using Window = FileWindows::Window;

  Piece cutLines(Claim claim, Window window);
  Piece readLongLine();
  uint64_t sequenceOf(const Claim& claim) const;

  const ScanPlan& plan_;
  uint64_t pieceBytes_;
  FileWindows windows_;
  // A line that starts at `range.start` and runs past the last window, which ended at
  // `range.end()`.
  std::optional<Claim> longLine_;
};

}  // namespace volcano
