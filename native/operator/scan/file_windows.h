// Files cut into pieces of one size, which any number of processes take and read by position.
#pragma once

#include <atomic>
#include <deque>
#include <memory>

#include "operator/iterator.h"
#include "operator/scan/pieces.h"

namespace volcano {

class FileWindows {
 public:
  struct Claim {
    const Input* input;
    std::shared_ptr<Device> device;
    // Among the pieces of all the inputs.
    uint64_t number;
    Range range;
    Transfer readAhead;
  };

  // Part of a file, pinned.
  struct Window {
    Pin pin;
    std::string_view bytes;
  };

  // What is read beyond each end of a piece, as far as the input goes.
  struct Margins {
    uint64_t before = 0;
    uint64_t after = 0;
  };

  static uint64_t countPieces(const Input& input, uint64_t pieceBytes) {
    return divideUp(input.end - input.start, pieceBytes);
  }

  // Members claim pieces from the shared counter, so a late or slow one delays nobody. Without a
  // counter each reads one contiguous share.
  FileWindows(const Context& context, std::span<const Input> inputs, uint64_t pieceBytes,
              Margins margins, std::atomic<uint64_t>* claimed);

  // This member's next piece, which it counts as read.
  std::optional<Claim> take();
  // The piece that comes before this one in its input, whoever has taken it.
  Claim before(const Claim& claim) const;
  // The piece and its margins.
  Range reach(const Claim& claim) const;
  // The first read of a claim is of its reach; later ones may be anywhere in its input.
  Window read(Claim& claim, Range range);

 private:
  bool claim();
  // Of those that start before this position.
  uint64_t piecesBefore(const Input& input, uint64_t position) const;

  const Context& context_;
  std::span<const Input> inputs_;
  uint64_t pieceBytes_;
  Margins margins_;
  std::atomic<uint64_t>* claimed_;
  // The first piece of each input, and then the number of pieces; the same for this machine's.
  std::vector<uint64_t> firstPieces_;
  std::vector<uint64_t> firstLocalPieces_;
  uint64_t nextOwn_;
  uint64_t end_;
  std::deque<Claim> claims_;
  std::shared_ptr<Device> device_;
};

}  // namespace volcano
