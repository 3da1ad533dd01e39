// The buffer's memory, and the descriptors that go with it.
//
// The address range is several times the budget, so a request never fails for want of a contiguous
// hole. What the budget bounds is the memory behind it: huge pages are taken when first handed out,
// kept warm when freed, and given back when fragmentation would push their total over the budget.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "os/segment.h"
#include "storage/free_list.h"
#include "sync/layout.h"
#include "sync/lock.h"
#include "sync/signal.h"

namespace volcano {

struct HeapConfig {
  uint64_t budgetBytes;
  // Of the address range.
  uint64_t rangeBytes;
  bool hugePages;
};

class Heap {
 public:
  struct Block {
    // From 1 to blockLimit() - 1, and shared with no other live block.
    uint32_t number;
    Range range;
  };

  static uint64_t blockLimit(const HeapConfig& config);
  // An upper bound on what the constructor takes from its layout.
  static uint64_t layoutBytes(const HeapConfig& config);

  Heap(const Segment& segment, Layout& layout, const HeapConfig& config);

  char* memory() const { return memory_.data(); }
  // Whole pages. Nothing if they would pass the budget, unless the caller insists.
  std::optional<Block> take(uint64_t bytes, bool insist);
  void give(const Block& block);
  // Keeps at least so many huge pages' worth at the end of the range out of use, for good, and
  // returns where they start. Nothing if it cannot spare them. No other process may be at work.
  std::optional<uint64_t> withhold(uint64_t bytes);

  uint64_t usedBytes() const;
  // The most that was in use since the last call. It takes no lock, for a dead process may hold it.
  uint64_t takePeakBytes();

 private:
  enum PageState : uint8_t { kAbsent, kClaimed, kPopulated };

  struct Shared {
    Lock lock;
    Signal populated;
    uint64_t usedBytes;
    uint64_t peakBytes;
    // Nothing beyond has ever been handed out.
    uint64_t reached;
    uint64_t withheld;
    uint64_t residentPages;
    uint64_t freeRanges;
    uint32_t freeNumber;
    uint32_t highestNumber;
  };

  uint64_t takeRange(uint64_t bytes);
  uint32_t takeNumber();
  // The huge pages that the taker of this range is to populate.
  std::vector<uint64_t> claimPages(Range range);
  uint64_t residentLimit() const;
  void releaseSurplus();
  uint64_t segmentOffset(uint64_t page) const;

  const Segment& segment_;
  HeapConfig config_;
  Shared& shared_;
  FreeList free_;
  std::span<uint32_t> nextFreeNumber_;
  std::span<std::atomic<uint8_t>> pages_;
  std::span<char> memory_;
};

}  // namespace volcano
