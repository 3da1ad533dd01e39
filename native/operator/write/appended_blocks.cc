// An output of unknown size, written past the kernel's cache by any number of members at once.
//
// Such writes move whole pages, but a block ends anywhere. So a member that claims the next range
// for its block takes over the unwritten part of a page that the last claim left, and leaves its
// own. Writes that extend a file wait for one another, so space is reserved ahead of them, and what
// is left of it is cut off at the end.
#include <algorithm>
#include <cerrno>
#include <cstring>

#include "operator/write/blocks.h"

namespace volcano {
namespace {

class AppendedBlocks : public Blocks {
 public:
  explicit AppendedBlocks(const BlockTarget& target)
      : target_(target),
        context_(target.context),
        shared_(target.shared.appending),
        device_(target.output.device),
        tail_(target.shared.tail),
        writes_(context_.tuning.writeBehind) {}

  // A job that fails leaves no reserved space behind in a file that it wrote in place.
  ~AppendedBlocks() override {
    if (!isFinished_) trim();
  }

  std::span<char> begin(uint64_t leastBytes) override {
    const uint64_t bytes = std::max(context_.tuning.clusterBytes, leastBytes);
    cluster_ = context_.buffer.fixVirtual(page() + bytes);
    // Unless another member claims first, the block will not have to move.
    offset_ = claimedEnd() % page();
    return {cluster_.data() + offset_, bytes};
  }

  void end(size_t bytes) override {
    writes_.makeRoom();
    char* const data = cluster_.data();
    const uint64_t start = claim({data + offset_, bytes});
    const uint64_t base = roundDown(start, page());
    const uint64_t end = roundDown(start + bytes, page());
    if (end == base) return cluster_.release();
    if (start - base != offset_) std::memmove(data + (start - base), data + offset_, end - start);
    std::memcpy(data, inherited_.data(), start - base);

    // What precedes the records in their first page is not ours to write.
    const uint64_t first = std::max(base, target_.recordsStart());
    const uint64_t aligned = roundUp(first, page());
    writes_.add(context_.daemons.submit(
        Wait::kWrite, std::move(cluster_),
        [device = device_, data, base, first, aligned, end](Pin& cluster) {
          blockingOn(Wait::kWrite, [&] {
            for (const auto& [from, to] : {std::pair(first, aligned), std::pair(aligned, end)}) {
              if (from < to) device->writeUnsealed(from, {data + (from - base), to - from});
            }
          });
          cluster.release();
        }));
  }

  void finish() override {
    writes_.drain();
    isFinished_ = true;
    if (++shared_.finished < context_.members) return;
    if (!trim()) throw systemError(errno, "write", device_->file().name());
    const uint64_t end = claimedEnd();
    const uint64_t first = std::max(roundDown(end, page()), target_.recordsStart());
    if (first < end) device_->writeUnsealed(first, tail_.subspan(first % page(), end - first));
    target_.conclude(shared_.claimedBytes);
  }

 private:
  static constexpr uint64_t kLeastStep = 8 << 20;
  static constexpr uint64_t kMostStep = 128 << 20;

  uint64_t page() const { return tail_.size(); }
  uint64_t claimedEnd() const { return target_.recordsStart() + shared_.claimedBytes; }

  // Returns the block's position. If it completes a page, `inherited_` is how that page begins.
  uint64_t claim(std::string_view block) {
    const Guard guard(shared_.lock, Wait::kDeviceMap);
    const uint64_t start = claimedEnd();
    const uint64_t before = start % page();
    shared_.claimedBytes += block.size();
    if (before + block.size() < page()) {
      block.copy(&tail_[before], block.size());
      return start;
    }
    inherited_.assign(tail_.data(), before);
    const uint64_t after = claimedEnd() % page();
    block.copy(tail_.data(), after, block.size() - after);
    if (claimedEnd() > shared_.reservedEnd && start > target_.recordsStart()) reserve(start);
    return start;
  }

  void reserve(uint64_t start) {
    if (shared_.stoppedReserving) return;
    const File& file = device_->file();
    if (shared_.reservedEnd == 0) {
      const struct stat status = file.status();
      shared_.stoppedReserving = !S_ISREG(status.st_mode);
      if (shared_.stoppedReserving) return;
      shared_.originalEnd = status.st_size;
    }
    shared_.reservedEnd =
        claimedEnd() + std::clamp(shared_.claimedBytes.load(), kLeastStep, kMostStep);
    try {
      blockingOn(Wait::kWrite, [&] { file.reserve(start, shared_.reservedEnd - start); });
    } catch (const Error&) {
      // The output may still fit; if it does not, a write will say so.
      shared_.stoppedReserving = true;
      trim();
    }
  }

  bool trim() const {
    if (shared_.reservedEnd == 0) return true;
    const auto end = static_cast<off_t>(std::max(shared_.originalEnd.load(), claimedEnd()));
    return TEMP_FAILURE_RETRY(ftruncate(device_->file().descriptor(), end)) == 0;
  }

  BlockTarget target_;
  const Context& context_;
  SharedOutput::Appending& shared_;
  std::shared_ptr<Device> device_;
  std::span<char> tail_;
  std::string inherited_;
  Pin cluster_;
  // Of the block in its cluster.
  uint64_t offset_ = 0;
  bool isFinished_ = false;
  WriteQueue writes_;
};

}  // namespace

std::unique_ptr<Blocks> appendBlocks(const BlockTarget& target) {
  return std::make_unique<AppendedBlocks>(target);
}

}  // namespace volcano
