#include "exchange/network/courier.h"

#include <algorithm>

namespace volcano {

Courier::Courier(const Context& context, const Ranks& ranks, std::span<const Port> ports,
                 SpillSpace* spill, Traffic& traffic, Wire& wire)
    : context_(context),
      ranks_(ranks),
      ports_(ports),
      traffic_(traffic),
      wire_(wire),
      job_(Recorder::current()->recording().shared),
      peers_(ranks.count) {
  if (spill) channel_.emplace(context, *spill);
  for (Peer& peer : peers_) peer.links.resize(ports.size());
}

void Courier::run(uint64_t job) {
  wire_.beginJob(job, *this);
  for (bool hasSaidDone = false; !traffic_.isRecalled;) {
    throwIfCancelled();
    const uint32_t seen = ranks_.doorbell->epoch();
    const bool isFinished = traffic_.isFinished;
    bool isDone = isFinished;
    for (uint32_t rank = 0; rank < ranks_.count; ++rank) {
      if (rank == ranks_.own) continue;
      isDone &= wire_.hasBegunJob(rank);
      for (uint32_t port = 0; port < ports_.size() && wire_.hasBegunJob(rank); ++port) {
        isDone &= serveOutgoing(port, rank, isFinished);
        isDone &= serveIncoming(port, rank);
      }
    }
    if (isDone && !std::exchange(hasSaidDone, true)) tell(0, {Note::kDone, 0, 0});
    if (!isDone || ranks_.own == 0) watchForDeadlock(isFinished);
    sendNotes();
    const uint32_t pause = wire_.pump();
    if (isDone && wire_.underWay() == 0 &&
        (ranks_.own != 0 || std::ranges::all_of(peers_, &Peer::isDone))) {
      return;
    }
    if (pause > 0) blockingOn(Wait::kDaemonIdle, [&] { ranks_.doorbell->sleep(seen, pause); });
  }
}

bool Courier::serveOutgoing(uint32_t port, uint32_t rank, bool isFinished) {
  const Port& at = ports_[port];
  Link& link = peers_[rank].links[port];
  if (link.hasSentEnd || !at.reaches(rank)) return true;
  if (at.hasLeft(rank)) link.packet.release();
  while (link.credit > 0 && (link.packet || at.hasPacket(ranks_.own, rank))) sendParcel(port, rank);
  if (link.packet || !at.isDrained(ranks_.own, rank)) {
    require(!isFinished || link.credit == 0, "every producer ends its streams");
    return false;
  }
  tell(rank, {Note::kEnd, port, 0});
  link.hasSentEnd = true;
  return true;
}

// The cluster's header has room for what the receiver must know of the packet.
void Courier::sendParcel(uint32_t port, uint32_t rank) {
  Link& link = peers_[rank].links[port];
  if (!link.packet) {
    link.packet = ports_[port].receive(ranks_.own, rank, context_);
    link.sent = 0;
  }
  Parcel parcel = parcelOf(link.packet, link.sent++, channel_ ? &*channel_ : nullptr);
  if (link.sent >= link.packet.header().spilledPackets) link.packet.release();
  ClusterHeader& header = headerOf(parcel.cluster.data());
  header.position = port;
  header.stamp = parcel.number;
  --link.credit;
  traffic_.sentBytes += parcel.bytes;
  ++traffic_.sentParcels;
  wire_.sendParcel(rank, std::move(parcel.cluster), parcel.bytes);
}

bool Courier::serveIncoming(uint32_t port, uint32_t rank) {
  const Port& at = ports_[port];
  Link& link = peers_[rank].links[port];
  if (link.hasEnd || !at.reaches(ranks_.own)) return true;
  if (at.hasLeft(ranks_.own) && !std::exchange(link.hasSentLeft, true)) {
    tell(rank, {Note::kLeft, port, 0});
  }
  if (link.owed == 0) return false;
  // A note costs nearly as much as a parcel, so credit goes back two at a time.
  if (const uint64_t taken = link.owed - at.queued(rank, ranks_.own); taken >= 2) {
    link.owed -= taken;
    tell(rank, {Note::kCredit, port, taken});
  }
  return false;
}

Pin Courier::roomForParcel(uint64_t bytes) {
  return context_.buffer.fixVirtual(bytes);
}

void Courier::takeParcel(uint32_t rank, Pin cluster, uint64_t bytes) {
  const ClusterHeader& header = headerOf(cluster.data());
  const uint64_t port = header.position;
  require(port < ports_.size() && !peers_[rank].links[port].hasEnd, "ranks run the same plan");
  ++peers_[rank].links[port].owed;
  traffic_.receivedBytes += bytes;
  ports_[port].send(rank, ranks_.own, wrap(context_, {std::move(cluster), bytes, header.stamp}));
}

void Courier::tell(uint32_t rank, Note note) {
  if (rank == ranks_.own) return take(rank, note);
  peers_[rank].notes.push_back(note);
}

void Courier::sendNotes() {
  for (uint32_t rank = 0; rank < ranks_.count; ++rank) {
    std::vector<Note>& notes = peers_[rank].notes;
    if (notes.empty() || !wire_.hasBegunJob(rank)) continue;
    wire_.sendNotes(rank, {reinterpret_cast<char*>(notes.data()), notes.size() * sizeof(Note)});
    notes.clear();
  }
}

void Courier::takeNotes(uint32_t rank, std::string_view bytes) {
  for (Note note{}; bytes.size() >= sizeof note; bytes.remove_prefix(sizeof note)) {
    std::memcpy(&note, bytes.data(), sizeof note);
    require(note.kind > Note::kLeft || note.port < ports_.size(), "ranks run the same plan");
    take(rank, note);
  }
}

void Courier::take(uint32_t rank, const Note& note) {
  Peer& peer = peers_[rank];
  switch (note.kind) {
    case Note::kCredit:
      peer.links[note.port].credit += note.count;
      return;
    case Note::kEnd:
      peer.links[note.port].hasEnd = true;
      return ports_[note.port].finish(rank);
    case Note::kLeft:
      return ports_[note.port].leave(rank, context_);
    case Note::kStalled:
      peer.isStalled = note.count != 0;
      return;
    case Note::kDeadlock:
      hasReportedStall_ = false;
      stillSince_ = nowNanoseconds();
      return countAsStalled(true);
    case Note::kDone:
      peer.isDone = true;
      return;
  }
}

void Courier::watchForDeadlock(bool isFinished) {
  const uint64_t now = nowNanoseconds();
  const uint64_t movement = job_.resumptions + traffic_.sentBytes + traffic_.receivedBytes;
  const uint32_t stalled = job_.stalledThreads + (countsAsStalled_ ? 0 : 1);
  const bool isWorking = !isFinished && stalled != job_.operatorThreads;
  if (std::exchange(movement_, movement) != movement || isWorking) {
    stillSince_ = now;
    countAsStalled(false);
  }
  const bool isStalled =
      now - stillSince_ >= uint64_t{kSleepMilliseconds} * 1'000'000 && wire_.underWay() == 0;
  if (std::exchange(hasReportedStall_, isStalled) != isStalled) {
    tell(0, {Note::kStalled, 0, isStalled ? 1U : 0U});
  }
  const auto cannotMove = [](const Peer& peer) { return peer.isStalled || peer.isDone; };
  if (ranks_.own != 0 || !std::ranges::all_of(peers_, cannotMove)) return;
  for (uint32_t rank = 0; rank < ranks_.count; ++rank) {
    if (std::exchange(peers_[rank].isStalled, false) && !peers_[rank].isDone) {
      tell(rank, {Note::kDeadlock, 0, 0});
    }
  }
}

void Courier::countAsStalled(bool isStalled) {
  if (std::exchange(countsAsStalled_, isStalled) == isStalled) return;
  isStalled ? ++job_.stalledThreads : --job_.stalledThreads;
}

}  // namespace volcano
