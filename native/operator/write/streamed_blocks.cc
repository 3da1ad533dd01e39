// Pipes, sockets, terminals and files that are open for appending.
#include <algorithm>
#include <string>

#include "operator/write/blocks.h"
#include "sync/stream_io.h"

namespace volcano {
namespace {

// A copy goes with each write, which a daemon may finish after a failed job's operators have gone.
struct StreamEnd {
  SharedOutput::Streaming& shared;
  std::shared_ptr<Device> device;
  std::shared_ptr<const std::string> preamble;

  // A turn lasts as long as the reader likes, so it is no Lock, for which some jobs spin. A write
  // that fails keeps the turn: nothing may follow a part of a block.
  void write(std::span<const char> block) const {
    shared.freed.waitUntil(Wait::kStream, [&] { return !shared.isTaken.exchange(true); });
    if (!std::exchange(shared.hasBegun, true)) send(*preamble);
    send(block);
    shared.isTaken = false;
    shared.freed.notify(1);
  }

  void send(std::span<const char> bytes) const {
    if (bytes.empty()) return;
    const DeviceRequest request(device->id(), true);
    writeStream(device->file(), bytes);
    request.moved(bytes.size());
  }
};

class StreamedBlocks : public Blocks {
 public:
  StreamedBlocks(const BlockTarget& target, bool writesBehind)
      : context_(target.context),
        stream_{target.shared.streaming, target.output.device,
                std::make_shared<const std::string>(target.preamble)},
        // With several members, a daemon's failure must not go unnoticed while others wait.
        writesBehind_(writesBehind && context_.members == 1),
        writes_(std::min(context_.tuning.writeBehind, 1U)) {}

  std::span<char> begin(uint64_t leastBytes) override {
    const uint64_t bytes = std::max(context_.tuning.clusterBytes, leastBytes);
    if (!cluster_ || cluster_.size() != bytes) cluster_ = context_.buffer.fixVirtual(bytes);
    return {cluster_.data(), bytes};
  }

  void end(size_t bytes) override {
    if (!writesBehind_) return stream_.write({cluster_.data(), bytes});
    // One at a time, which keeps them in order.
    writes_.makeRoom();
    writes_.add(context_.daemons.submit(Wait::kWrite, std::move(cluster_),
                                        [stream = stream_, bytes](Pin& cluster) {
                                          stream.write({cluster.data(), bytes});
                                          cluster.release();
                                        }));
  }

  void finish() override {
    writes_.drain();
    cluster_.release();
    // The preamble, if no block has brought it.
    stream_.write({});
  }

 private:
  const Context& context_;
  StreamEnd stream_;
  bool writesBehind_;
  Pin cluster_;
  WriteQueue writes_;
};

}  // namespace

std::unique_ptr<Blocks> streamBlocks(const BlockTarget& target, bool writesBehind) {
  return std::make_unique<StreamedBlocks>(target, writesBehind);
}

}  // namespace volcano
