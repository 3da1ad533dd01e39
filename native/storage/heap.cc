#include "storage/heap.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <ranges>
#include <utility>

#include "record/batch.h"

namespace volcano {
namespace {

auto hugePagesTouching(Range range) {
  return std::views::iota(range.start / kHugePageBytes, divideUp(range.end(), kHugePageBytes));
}

}  // namespace

uint64_t Heap::blockLimit(const HeapConfig& config) {
  return std::min(config.rangeBytes / kPageBytes, uint64_t{1} << kFrameBits);
}

uint64_t Heap::layoutBytes(const HeapConfig& config) {
  return blockLimit(config) * (sizeof(Range) + sizeof(uint32_t)) +
         config.rangeBytes / kHugePageBytes + config.rangeBytes + 2 * kHugePageBytes;
}

Heap::Heap(const Segment& segment, Layout& layout, const HeapConfig& config)
    : segment_(segment),
      config_(config),
      shared_(layout.one<Shared>()),
      free_(shared_.freeRanges, layout.array<Range>(blockLimit(config))),
      nextFreeNumber_(layout.array<uint32_t>(blockLimit(config))),
      pages_(layout.array<std::atomic<uint8_t>>(config.rangeBytes / kHugePageBytes)),
      memory_(layout.array<char>(config.rangeBytes, kHugePageBytes)) {}

std::optional<Heap::Block> Heap::take(uint64_t bytes, bool insist) {
  bytes = roundUp(std::max<uint64_t>(bytes, 1));
  Guard guard(shared_.lock, Wait::kAllocator);
  if (!insist && shared_.usedBytes + bytes > config_.budgetBytes) return std::nullopt;
  const Block block{takeNumber(), {takeRange(bytes), bytes}};
  shared_.usedBytes += bytes;
  shared_.peakBytes = std::max(shared_.peakBytes, shared_.usedBytes);

  const auto pages = hugePagesTouching(block.range);
  const auto isReady = [&] {
    return std::ranges::all_of(pages, [&](uint64_t page) { return pages_[page] == kPopulated; });
  };
  if (isReady()) return block;
  const std::vector<uint64_t> claimed = claimPages(block.range);
  releaseSurplus();
  guard.release();

  // Zeroing a huge page takes far too long to do under the lock.
  for (const uint64_t page : claimed) {
    blockingOn(Wait::kPopulate, [&] { segment_.populate(segmentOffset(page), config_.hugePages); });
    pages_[page] = kPopulated;
    shared_.populated.notify();
  }
  // Touching a page while another process collapses it would leave it in small pages.
  shared_.populated.waitUntil(Wait::kMemory, isReady);
  return block;
}

std::vector<uint64_t> Heap::claimPages(Range range) {
  std::vector<uint64_t> claimed;
  for (const uint64_t page : hugePagesTouching(range)) {
    if (pages_[page] == kAbsent) claimed.push_back(page);
  }
  // Others are populating all that it needs. Rather than only wait, it prepares the next page.
  if (claimed.empty() && shared_.residentPages < residentLimit()) {
    uint64_t page = divideUp(range.end(), kHugePageBytes);
    const uint64_t end = pages_.size() - shared_.withheld / kHugePageBytes;
    while (page < end && pages_[page] == kClaimed) ++page;
    if (page < end && pages_[page] == kAbsent) claimed.push_back(page);
  }
  for (const uint64_t page : claimed) pages_[page] = kClaimed;
  shared_.residentPages += claimed.size();
  return claimed;
}

void Heap::give(const Block& block) {
#ifdef VOLCANO_SANITIZED
  // AddressSanitizer cannot follow memory between processes, so a use after the last pin must show
  // in the results instead.
  std::memset(memory() + block.range.start, 0xdb, block.range.bytes);
#endif
  const Guard guard(shared_.lock, Wait::kAllocator);
  free_.give(block.range);
  nextFreeNumber_[block.number] = std::exchange(shared_.freeNumber, block.number);
  const bool wasOver = shared_.usedBytes > config_.budgetBytes;
  shared_.usedBytes -= block.range.bytes;
  if (wasOver) releaseSurplus();
}

std::optional<uint64_t> Heap::withhold(uint64_t bytes) {
  const uint64_t neededBytes = std::max(shared_.reached, config_.rangeBytes / 2);
  if (bytes > config_.rangeBytes - neededBytes) return std::nullopt;
  shared_.withheld = std::max(shared_.withheld, bytes);
  return config_.rangeBytes - bytes;
}

uint64_t Heap::usedBytes() const {
  const Guard guard(shared_.lock, Wait::kAllocator);
  return shared_.usedBytes;
}

uint64_t Heap::takePeakBytes() {
  return std::exchange(shared_.peakBytes, shared_.usedBytes);
}

uint64_t Heap::takeRange(uint64_t bytes) {
  for (;;) {
    if (const std::optional<uint64_t> start = free_.take(bytes)) return *start;
    const uint64_t left = config_.rangeBytes - shared_.withheld - shared_.reached;
    if (left == 0) {
      throw Error(ErrorCode::kOutOfMemory, "cannot hold " + std::to_string(bytes) +
                                               " more bytes in memory; raise the budget with -S");
    }
    // Opened a step at a time, so that releaseSurplus never walks pages that were never used.
    const uint64_t step = std::min(roundUp(bytes, kHugePageBytes), left);
    free_.give({shared_.reached, step});
    shared_.reached += step;
  }
}

uint32_t Heap::takeNumber() {
  if (shared_.freeNumber != 0) {
    return std::exchange(shared_.freeNumber, nextFreeNumber_[shared_.freeNumber]);
  }
  if (shared_.highestNumber + 1 >= nextFreeNumber_.size()) {
    throw Error(ErrorCode::kOutOfMemory, "too many clusters in memory; raise clusterSize");
  }
  return ++shared_.highestNumber;
}

// The slack keeps a page at the edge from being released and taken in turn.
uint64_t Heap::residentLimit() const {
  return divideUp(config_.budgetBytes, kHugePageBytes) + 2;
}

void Heap::releaseSurplus() {
  const uint64_t limit = residentLimit();
  for (const Range& range : free_.ranges() | std::views::reverse) {
    const uint64_t first = divideUp(range.start, kHugePageBytes);
    for (uint64_t page = range.end() / kHugePageBytes; page-- > first;) {
      if (shared_.residentPages <= limit) return;
      if (pages_[page] != kPopulated) continue;
      pages_[page] = kAbsent;
      segment_.release(segmentOffset(page), kHugePageBytes);
      --shared_.residentPages;
    }
    if (shared_.residentPages <= limit) return;
  }
}

uint64_t Heap::segmentOffset(uint64_t page) const {
  return (memory_.data() - segment_.memory().data()) + page * kHugePageBytes;
}

}  // namespace volcano
