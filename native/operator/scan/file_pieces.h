// Files read by position, by any number of processes. A piece owns the records that start in it.
#pragma once

#include "operator/scan/file_windows.h"
#include "operator/scan/mapped_inputs.h"

namespace volcano {

class FilePieces : public Pieces {
 public:
  // See FileWindows for the counter. Unless they are `mapped`, the inputs are read.
  FilePieces(const Context& context, const ScanPlan& plan, std::atomic<uint64_t>* claimed,
             const MappedInputs* mapped);

  std::optional<Piece> next() override;

 private:
  using Claim = FileWindows::Claim;
  using Window = FileWindows::Window;

  Window read(Claim& claim, Range range);
  Piece cutLines(Claim claim, Window window);
  Piece readLongLine();
  uint64_t sequenceOf(const Claim& claim) const;

  BufferManager& buffer_;
  const ScanPlan& plan_;
  const MappedInputs* mapped_;
  uint64_t pieceBytes_;
  FileWindows windows_;
  // A line that starts at `range.start` and runs past the last window, which ended at
  // `range.end()`.
  std::optional<Claim> longLine_;
};

}  // namespace volcano
