#include "operator/store.h"

#include <algorithm>

#include "record/gather.h"

namespace volcano {

Store::Store(const Context& context, const StorePlan& plan, std::span<Share> shares,
             Barrier& measured, std::unique_ptr<Iterator> input)
    : context_(context),
      plan_(plan),
      shares_(shares),
      measured_(measured),
      input_(std::move(input)),
      writes_(context.tuning.writeQueue(plan.clusterBytes)) {}

Batch Store::next() {
  const char* const memory = context_.buffer.memory();
  try {
    findPlace();
    for (Batch batch = input_->next(); !batch.empty(); batch = input_->next()) {
      gather(memory, batch.records, [&](size_t at) {
        const Record& record = batch.records[at];
        while (position_ >= partEnd_) enterPart(part_ + 1);
        if (!pin_ || cluster_.usedBytesWith(record.length) > cluster_.size()) {
          beginCluster(record.length);
        }
        require(plan_.recordSize == 0 || plan_.recordSize == record.length, "records are alike");
        cluster_.append({memory + record.offset, record.length});
        position_ += uint64_t{record.length} + 1;
      });
    }
    enterPart(part_);
    writes_.drain();
  } catch (const Error& error) {
    throw explain(error);
  }
  report();
  return {};
}

void Store::findPlace() {
  const std::optional<Tally> tally = input_->tally();
  shares_[context_.member].weight =
      tally ? tally->bytes + tally->records : plan_.expectedWeight / context_.members;
  measured_.arriveAndWait(context_.members);
  for (uint32_t member = 0; member < context_.members; ++member) {
    if (member == context_.member) position_ = total_;
    total_ += shares_[member].weight;
  }
  end_ = position_ + shares_[context_.member].weight;
  // With a device for each member, nobody need write a sliver to a neighbour's.
  enterPart(plan_.parts.size() == context_.members ? context_.member : 0);
}

void Store::enterPart(uint32_t part) {
  endCluster();
  plan_.parts[part_].give(std::exchange(space_, {}));
  part_ = part;
  const uint64_t parts = plan_.parts.size();
  const bool staysHere = total_ == 0 || part + 1 == parts || parts == context_.members;
  partEnd_ = staysHere ? UINT64_MAX : total_ / parts * (part + 1);
}

void Store::beginCluster(uint64_t length) {
  endCluster();
  throwIfCancelled();
  const uint64_t least = roundUp(RecordCluster::bytesFor(plan_.recordSize, 1, length));
  if (least > kMaxClusterBytes) {
    throw Error(ErrorCode::kInvalidInput, "a record of " + std::to_string(length) +
                                              " bytes is too long to store; the limit is 1 GiB");
  }
  while (space_.bytes < least) {
    plan_.parts[part_].give(std::exchange(space_, {}));
    // In steps, so that no member is left without space that another has taken and will not use.
    constexpr uint64_t kLargestStep = 64 << 20;
    const uint64_t rest = std::min(end_, partEnd_) - std::min(position_, end_);
    // Where the size is unknown, or was underestimated, the steps grow with what has been written.
    const uint64_t guess = context_.members == 1 ? kLargestStep : (position_ - end_) / 8;
    const uint64_t wanted =
        std::min(position_ < end_ ? rest + least : std::max({guess, least, plan_.clusterBytes}),
                 kLargestStep);
    try {
      space_ = plan_.parts[part_].take(
          least, wanted > plan_.clusterBytes ? roundDown(wanted, plan_.clusterBytes) : wanted);
    } catch (const Error&) {
      if (total_ != 0 || part_ + 1 == plan_.parts.size()) throw;
      ++part_;
    }
  }
  const uint64_t bytes = std::max(least, std::min(plan_.clusterBytes, space_.bytes));
  pin_ = context_.buffer.fixUnread(*plan_.parts[part_].device, space_.start, bytes);
  cluster_ = {{pin_.data(), bytes}, plan_.recordSize};
  cluster_.begin(ClusterKind::kRecords, 0);
}

void Store::endCluster() {
  if (!pin_) return;
  const std::shared_ptr<Device>& device = plan_.parts[part_].device;
  const uint64_t bytes = roundUp(cluster_.usedBytes());
  const Tally tally{cluster_.slots(), cluster_.recordBytes()};
  // A cluster that is a little short keeps its size, and so stays in its extent.
  if (bytes <= cluster_.size() / 8 * 7) {
    Pin shorter = context_.buffer.fixUnread(*device, space_.start, bytes);
    cluster_.copyTo({{shorter.data(), bytes}, plan_.recordSize});
    pin_ = std::move(shorter);
  } else {
    cluster_.clearGap();
  }
  const StoredExtent place{
      space_.start, device->stamp(), static_cast<uint32_t>(pin_.size()), 1, 0, 0};
  space_ = {place.range().end(), space_.bytes - place.clusterBytes};
  if (written_.empty() || written_.back().part != part_ ||
      !written_.back().extent.isContinuedBy(place)) {
    written_.push_back({part_, place.part(0, 0), {}});
  }
  ++written_.back().extent.clusters;
  written_.back().tally += tally;
  context_.progress.writtenBytes += tally.bytes;
  writes_.makeRoom();
  writes_.add(context_.daemons.writeBehind(device, std::move(pin_)));
  // The queue is sized for clusters of the usual size.
  if (place.clusterBytes > plan_.clusterBytes) writes_.drain();
}

void Store::report() {
  Pin pin = context_.buffer.fixVirtual(written_.size() * sizeof(WrittenExtent));
  std::ranges::copy(written_, reinterpret_cast<WrittenExtent*>(pin.data()));
  shares_[context_.member].reportCount = written_.size();
  shares_[context_.member].reportFrame = pin.detach();
}

Error Store::explain(const Error& error) const {
  if (error.code() != ErrorCode::kNoSpace || error.number() == 0) return error;
  const std::string needed =
      total_ == 0 ? "more than " + std::to_string(position_) : "about " + std::to_string(total_);
  return {error.code(), std::string(error.what()) + "; the file needs " + needed +
                            " bytes; remove files from the device, or move the spill with -T"};
}

}  // namespace volcano
