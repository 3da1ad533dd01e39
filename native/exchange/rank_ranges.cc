#include "exchange/rank_ranges.h"

#include <algorithm>

#include "operator/concatenate.h"
#include "operator/merge.h"
#include "operator/unique.h"

namespace volcano {
namespace {

// Sequence numbers rise from rank to rank within each input of a concatenation. So of two equal
// keys, that of the earlier input goes first, and then that of the earlier stream.
uint16_t inputOf(uint64_t sequence) {
  return sequence >> Concatenate::kSequenceBits;
}

// Only a run in memory is cut between records that share a key and a sequence. They lie in one
// batch, and matter only to a small input.
Cut cutAt(const Run& run, const KeyMark& mark) {
  Cut cut = run.cutAt({mark.key, mark.sequence});
  if (mark.records == 0 || !run.isResident()) return cut;
  return {std::min(cut.records + static_cast<uint64_t>(mark.records),
                   run.cutAt({mark.key, mark.sequence + 1}).records)};
}

}  // namespace

RankRanges::RankRanges(const SortContext& sort, const RankRangesPlan& plan,
                       std::unique_ptr<Iterator> input)
    : sort_(sort),
      plan_(plan),
      messages_(plan.messages[sort.task.member]),
      port_(plan.records[sort.task.member]),
      own_(port_.indexOf(sort.task)),
      input_(std::move(input)),
      outgoing_(plan.samples.empty() ? 1 : port_.consumers()) {}

size_t RankRanges::open() {
  input_->open();
  const RunSet runs = receiveRuns(sort_, *input_);
  if (own_ == 0 && sort_.task.member == 0 && !plan_.samples.empty()) chooseSplitters();
  openRanges(runs);
  if (!ownRange_) {
    sendAll();
    return 0;
  }
  serve();
  Tally total;
  for (uint32_t rank = 0; rank < port_.producers(); ++rank) {
    Tally part;
    receiveMessage(sort_.task, messages_, rank).copy(reinterpret_cast<char*>(&part), sizeof part);
    total += part;
  }
  if (!plan_.isUnique) tally_ = total;
  incoming_.resize(port_.producers());
  return unended_ = incoming_.size();
}

// Each member is told where its counterparts' ranges begin and end.
void RankRanges::chooseSplitters() const {
  const uint32_t ranks = port_.producers();
  const uint32_t members = sort_.task.members;
  std::vector<KeyMark> sample;
  for (const Port& port : plan_.samples) {
    for (uint32_t rank = 0; rank < ranks; ++rank) {
      decodeMarks(receiveMessage(sort_.task, port, rank), sample);
    }
  }
  std::vector<KeyMark> starts = splitSample(std::move(sample), uint64_t{ranks} * members);
  if (plan_.isUnique) {
    for (KeyMark& start : starts) start = {start.key};
  }
  for (uint32_t member = 0; member < members; ++member) {
    std::vector<KeyMark> ends;
    for (size_t share = member; share < starts.size(); share += members) {
      ends.push_back(starts[share]);
      if (share + 1 < starts.size()) ends.push_back(starts[share + 1]);
    }
    // Rank 0 comes last, for it answers with tallies, which must follow these on the way.
    const std::string bytes = encodeMarks(ends);
    for (uint32_t rank = ranks; rank-- > 0;) {
      sendMessage(sort_.task, plan_.messages[member], rank, bytes);
    }
  }
}

void RankRanges::openRanges(const RunSet& runs) {
  const Context& context = sort_.task;
  std::vector<KeyMark> ends(plan_.samples.empty() ? 1 : 0);
  if (ends.empty()) decodeMarks(receiveMessage(context, messages_, 0), ends);
  for (size_t rank = 0; rank < outgoing_.size(); ++rank) {
    auto streams = std::make_unique<RunStreams>();
    for (const auto& run : runs.runs) {
      const Cut from = cutAt(*run, ends[2 * rank]);
      const Cut to = 2 * rank + 1 < ends.size() ? cutAt(*run, ends[2 * rank + 1]) : run->end();
      require(from.records <= to.records, "splitters rise");
      streams->add(run, from, to);
    }
    const Tally tally = streams->tally().value_or(Tally{});
    sendMessage(context, messages_, rank, {reinterpret_cast<const char*>(&tally), sizeof tally});
    std::unique_ptr<Iterator> range =
        std::make_unique<Merge>(context, sort_.key, std::move(streams));
    if (plan_.isUnique) range = std::make_unique<Unique>(context, sort_.key, std::move(range));
    range->open();
    (rank == own_ ? ownRange_ : outgoing_[rank].range) = std::move(range);
    unsent_ += rank == own_ ? 0 : 1;
  }
  messages_.finish(own_);
}

Batch RankRanges::next(size_t stream) {
  Incoming& incoming = incoming_[stream];
  if (incoming.hasEnded) return {};
  serve();
  const Batch batch = stream == own_ ? nextOwn() : nextFrom(stream);
  incoming.hasEnded = batch.empty();
  // The operator above may go on to wait for something that the other ranks do afterwards.
  if (incoming.hasEnded && --unended_ == 0) sendAll();
  return batch;
}

Batch RankRanges::nextOwn() {
  const Batch batch = ownRange_->next();
  std::vector<uint64_t>& ranks = incoming_[own_].ranks;
  ranks.resize(batch.records.size());
  std::ranges::transform(batch.ranks, ranks.begin(), inputOf);
  return {batch.records, 0, false, ranks};
}

// A parcel without records ends its stream.
Batch RankRanges::nextFrom(uint32_t rank) {
  Incoming& incoming = incoming_[rank];
  Batch batch = incoming.delivery.next(nullptr);
  if (batch.empty()) {
    const auto hasCome = [&] { return port_.hasPacket(rank, own_); };
    for (; !hasCome(); serve()) {
      port_.signal(own_).waitUntil(Wait::kNetwork, [&] { return hasCome() || anyHasRoom(); });
    }
    incoming.delivery.take(port_.receive(rank, own_, sort_.task));
    batch = incoming.delivery.next(nullptr);
  }
  incoming.records.assign(batch.records.begin(), batch.records.end());
  incoming.ranks.resize(batch.records.size());
  const char* const memory = sort_.task.buffer.memory();
  for (size_t at = 0; at < batch.records.size(); ++at) {
    incoming.ranks[at] = PackedCluster::takeTag(memory, incoming.records[at]);
  }
  return {incoming.records, 0, false, incoming.ranks};
}

bool RankRanges::hasRoom(uint32_t rank) const {
  return outgoing_[rank].range && !port_.isFull(own_, rank);
}

bool RankRanges::anyHasRoom() const {
  for (uint32_t rank = 0; rank < outgoing_.size(); ++rank) {
    if (hasRoom(rank)) return true;
  }
  return false;
}

void RankRanges::serve() {
  while (anyHasRoom()) {
    for (uint32_t rank = 0; rank < outgoing_.size(); ++rank) {
      if (hasRoom(rank)) sendParcel(rank);
    }
  }
}

void RankRanges::sendParcel(uint32_t rank) {
  const Context& context = sort_.task;
  const char* const memory = context.buffer.memory();
  auto& [range, batch] = outgoing_[rank];
  if (batch.empty()) batch = range->next();
  if (batch.empty() || port_.hasLeft(rank)) {
    PackedCluster end = newParcel(context.buffer, 0, {});
    port_.send(own_, rank, wrap(context, end));
    std::exchange(range, nullptr)->close();
    --unsent_;
    return;
  }
  PackedCluster parcel = newParcel(context.buffer, plan_.parcelBytes, batch.records.front());
  for (; !batch.empty(); batch = range->next()) {
    const size_t count = parcel.countFitting(batch.records);
    gather(memory, batch.records.first(count), [&](size_t at) {
      parcel.addTagged(memory, batch.records[at], inputOf(batch.ranks[at]));
    });
    batch.records = batch.records.subspan(count);
    batch.ranks = batch.ranks.subspan(count);
    if (!batch.empty()) break;
  }
  port_.send(own_, rank, wrap(context, parcel));
}

void RankRanges::sendAll() {
  for (serve(); unsent_ > 0; serve()) {
    port_.signal(own_).waitUntil(Wait::kNetworkRoom, [&] { return anyHasRoom(); });
  }
  port_.finish(own_);
}

void RankRanges::close() {
  incoming_.clear();
  port_.leave(own_, sort_.task);
  sendAll();
  if (ownRange_) ownRange_->close();
  input_->close();
}

}  // namespace volcano
