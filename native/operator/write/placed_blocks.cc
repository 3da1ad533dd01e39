// Shares of known sizes, written side by side and past the kernel's cache.
#include <algorithm>
#include <string>
#include <vector>

#include "operator/write/blocks.h"

namespace volcano {
namespace {

class PlacedBlocks : public Blocks {
 public:
  PlacedBlocks(const BlockTarget& target, uint64_t bytes)
      : target_(target), context_(target.context), writes_(context_.tuning.writeBehind) {
    const std::span<uint64_t> shares = target.shared.shareBytes;
    SharedOutput::Placing& placing = target.shared.placing;
    shares[context_.member] = bytes;
    placing.measured.arriveAndWait(context_.members);
    if (context_.member == 0) {
      const Output& output = target.output;
      const uint64_t total = target.preamble.size() + target.shared.placedBytes();
      if (output.place) placing.bytesOfOtherMachines = output.place(context_, total);
      const File& file = output.device->file();
      if (S_ISREG(file.status().st_mode)) {
        file.reserve(output.start + placing.bytesOfOtherMachines, total);
      }
      placing.reserved.arrive();
    }
    placing.reserved.waitFor(1);
    position_ = std::accumulate(shares.begin(), shares.begin() + context_.member,
                                target.recordsStart() + placing.bytesOfOtherMachines);
    end_ = position_ + bytes;
  }

  std::span<char> begin(uint64_t) override {
    const uint64_t page = cachePageBytes();
    if (position_ % page == 0 && end_ - position_ >= page) {
      const uint64_t bytes =
          std::min(roundUp(context_.tuning.clusterBytes, page), roundDown(end_ - position_, page));
      cluster_ = context_.buffer.fixUnread(*target_.output.device, position_, bytes);
      return {cluster_.data(), bytes};
    }
    require(position_ < end_, "an input delivers no more than its tally");
    const uint64_t bytes = std::min(end_, roundUp(position_ + 1, page)) - position_;
    edges_.push_back({position_, std::string(bytes, '\0')});
    return edges_.back().bytes;
  }

  void end(size_t bytes) override {
    position_ += bytes;
    if (!cluster_) return;
    writes_.makeRoom();
    writes_.add(context_.daemons.writeBehind(target_.output.device, std::move(cluster_)));
  }

  void finish() override {
    writes_.drain();
    require(position_ == end_, "an input delivers all of its tally");
    target_.shared.placing.written.arriveAndWait(context_.members);
    for (const Edge& edge : edges_) target_.output.device->writeUnsealed(edge.position, edge.bytes);
    if (context_.member == 0) target_.conclude(target_.shared.placedBytes());
  }

 private:
  // Part of a page that another member, or an end of the records, shares.
  struct Edge {
    uint64_t position;
    std::string bytes;
  };

  BlockTarget target_;
  const Context& context_;
  // Of the block being filled, and of the end of this member's share.
  uint64_t position_ = 0;
  uint64_t end_ = 0;
  Pin cluster_;
  std::vector<Edge> edges_;
  WriteQueue writes_;
};

}  // namespace

std::unique_ptr<Blocks> placeBlocks(const BlockTarget& target, uint64_t bytes) {
  return std::make_unique<PlacedBlocks>(target, bytes);
}

}  // namespace volcano
