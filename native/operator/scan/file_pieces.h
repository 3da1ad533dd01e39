// Files read by position, by any number of processes. A piece owns the records that start in it.
#pragma once

#include <atomic>
#include <deque>
#include <memory>

#include "operator/iterator.h"
#include "operator/scan/pieces.h"

namespace volcano {

class FilePieces : public Pieces {
 public:
  // Members claim pieces from the shared counter, so a late or slow one delays nobody. Without a
  // counter each reads one contiguous share.
  FilePieces(const Context& context, const ScanPlan& plan, std::atomic<uint64_t>* claimed);

  std::optional<Piece> next() override;

 private:
  struct Claim {
    const Input* input;
    std::shared_ptr<Device> device;
    uint64_t number;
    // Where in the file its records start.
    Range range;
    Transfer readAhead;
  };

  // Part of a file, pinned.
  struct Window {
    Pin pin;
    std::string_view bytes;
  };

  bool claim();
  Range reach(const Claim& claim) const;
  Window read(Claim& claim, Range range);
  Piece cutLines(Claim claim, Window window);
  Piece readLongLine();
  uint64_t sequenceOf(const Claim& claim) const;

  const Context& context_;
  const ScanPlan& plan_;
  std::atomic<uint64_t>* claimed_;
  uint64_t pieceBytes_;
  // The first piece of each input, and then the number of pieces.
  std::vector<uint64_t> firstPieces_;
  uint64_t nextOwn_;
  uint64_t end_;
  std::deque<Claim> claims_;
  std::shared_ptr<Device> device_;
  // A line that starts at `range.start` and runs past the last window, which ended at
  // `range.end()`.
  std::optional<Claim> longLine_;
};

}  // namespace volcano
