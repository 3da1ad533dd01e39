#include "exchange/network/wire.h"

#include <algorithm>

#include "os/futex.h"
#include "record/key.h"

namespace volcano {

Wire::Wire(Transport& transport, uint32_t rank, uint32_t ranks, uint64_t timeoutNanoseconds,
           Listener listener)
    : transport_(transport),
      rank_(rank),
      timeoutNanoseconds_(timeoutNanoseconds),
      listener_(std::move(listener)),
      peers_(ranks),
      lastActivity_(nowNanoseconds()) {
  for (Peer& peer : peers_) peer.lastHeard = lastActivity_;
}

void Wire::sendLetter(uint32_t rank, std::string bytes) {
  const std::scoped_lock guard(mutex_);
  queued_.push_back({rank, Kind::kLetter, std::move(bytes)});
}

void Wire::sendFarewell(const std::string& bytes) {
  const std::scoped_lock guard(mutex_);
  for (uint32_t rank = 0; rank < peers_.size(); ++rank) {
    queued_.push_back({rank, Kind::kFarewell, bytes});
  }
}

void Wire::beginJob(uint64_t number, Recipient& recipient) {
  job_ = peers_[rank_].job = number;
  recipient_ = &recipient;
  for (uint32_t rank = 0; rank < peers_.size(); ++rank) {
    if (rank != rank_) send(rank, Kind::kJob, {reinterpret_cast<char*>(&number), sizeof number});
  }
}

void Wire::endJob(const std::shared_ptr<void>& memory) {
  recipient_ = nullptr;
  underWay_ = 0;
  for (Peer& peer : peers_) {
    for (std::deque<Message>* const messages : {&peer.sending, &peer.receiving}) {
      for (Message& message : *messages) {
        message.isCurrent = false;
        // Only a job that has failed leaves any, and its segment is discarded with all its pins.
        if (message.cluster.detach() != 0) message.memory = memory;
      }
    }
  }
}

void Wire::sendNotes(uint32_t rank, std::string bytes) {
  send(rank, Kind::kNotes, std::move(bytes));
}

void Wire::sendParcel(uint32_t rank, Pin cluster, uint64_t bytes) {
  send(rank, {Kind::kParcel, bytes, {}, std::move(cluster)});
}

uint32_t Wire::tagOf(Kind kind) const {
  const uint32_t job = isOfJob(kind) ? job_ % (Transport::kTags / kKinds) : 0;
  return job * kKinds + static_cast<uint32_t>(kind);
}

void Wire::send(uint32_t rank, Kind kind, std::string bytes) {
  const uint64_t size = bytes.size();
  send(rank, {kind, size, std::move(bytes)});
}

void Wire::send(uint32_t rank, Message message) {
  Message& kept = peers_[rank].sending.emplace_back(std::move(message));
  kept.isCurrent = isOfJob(kept.kind);
  underWay_ += kept.isCurrent ? 1 : 0;
  kept.request = transport_.send({rank, tagOf(kept.kind), kept.size}, kept.data());
  if (kept.kind != Kind::kPulse) lastActivity_ = nowNanoseconds();
}

void Wire::sendQueued() {
  std::vector<Queued> queued;
  {
    const std::scoped_lock guard(mutex_);
    queued.swap(queued_);
  }
  for (Queued& one : queued) {
    if (one.rank != rank_) {
      send(one.rank, one.kind, std::move(one.bytes));
    } else if (one.kind == Kind::kFarewell) {
      peers_[rank_].hasLeft = true;
    }
  }
}

void Wire::startReceiving(const Transport::Envelope& envelope) {
  Message message{static_cast<Kind>(envelope.tag % kKinds), envelope.bytes};
  message.isCurrent = isOfJob(message.kind) && recipient_ && envelope.tag == tagOf(message.kind);
  if (message.isCurrent && message.kind == Kind::kParcel) {
    message.cluster = recipient_->roomForParcel(message.size);
  } else {
    message.bytes.resize(message.size);
  }
  Message& kept = peers_[envelope.rank].receiving.emplace_back(std::move(message));
  underWay_ += kept.isCurrent ? 1 : 0;
  kept.request = transport_.receive(envelope, kept.data());
}

bool Wire::settle(uint32_t rank, std::deque<Message>& messages) {
  if (messages.empty()) return false;
  const Transport::Status status = transport_.take(messages.front().request);
  if (status == Transport::Status::kPending) return false;
  Message message = std::move(messages.front());
  messages.pop_front();
  underWay_ -= message.isCurrent ? 1 : 0;
  if (message.kind != Kind::kPulse) lastActivity_ = nowNanoseconds();
  if (status == Transport::Status::kFailed) lose(rank, "MPI reports that its link has failed");
  // Nothing may be delivered that follows a gap.
  if (&messages == &peers_[rank].receiving && !peers_[rank].isLost) deliver(rank, message);
  return true;
}

void Wire::deliver(uint32_t rank, Message& message) {
  if (isOfJob(message.kind) && !message.isCurrent) return;
  switch (message.kind) {
    case Kind::kLetter:
      return listener_(News::kLetter, rank, std::move(message.bytes));
    case Kind::kFarewell:
      peers_[rank].hasLeft = true;
      return listener_(News::kFarewell, rank, std::move(message.bytes));
    case Kind::kPulse:
      return;
    case Kind::kJob:
      if (message.size == sizeof job_) peers_[rank].job = loadWord(message.bytes.data());
      return;
    case Kind::kNotes:
      return recipient_->takeNotes(rank, message.bytes);
    case Kind::kParcel:
      return recipient_->takeParcel(rank, std::move(message.cluster), message.size);
  }
}

// MPI can wait only by spinning. So the thread polls, at intervals that grow with the time for
// which nothing has happened.
uint32_t Wire::pump() {
  constexpr uint64_t kLeastPause = 30;
  constexpr uint64_t kMostPause = 5000;
  // The transport does not say when it has moved a part of a message, but that takes this long.
  constexpr uint64_t kBusyNanoseconds = 20'000;

  const uint64_t start = nowNanoseconds();
  sendQueued();
  const uint64_t used = underWay_ > 0 ? nowNanoseconds(CLOCK_THREAD_CPUTIME_ID) : 0;
  for (Transport::Envelope envelope{}; transport_.probe(&envelope);) {
    peers_[envelope.rank].lastHeard = start;
    startReceiving(envelope);
  }
  transport_.progress();
  const bool wasBusy =
      used > 0 && nowNanoseconds(CLOCK_THREAD_CPUTIME_ID) - used > kBusyNanoseconds;
  for (uint32_t rank = 0; rank < peers_.size(); ++rank) {
    while (settle(rank, peers_[rank].sending) || settle(rank, peers_[rank].receiving)) {
    }
  }
  keepWatch(start);
  if (wasBusy || lastActivity_ >= start) return 0;
  return std::clamp((start - lastActivity_) / 8000, kLeastPause, kMostPause);
}

void Wire::keepWatch(uint64_t now) {
  constexpr uint64_t kSecond = 1'000'000'000;
  if (now - lastPulse_ < std::min(timeoutNanoseconds_ / 8, kSecond)) return;
  lastPulse_ = now;
  for (uint32_t rank = 0; rank < peers_.size(); ++rank) {
    Peer& peer = peers_[rank];
    if (rank == rank_ || peer.isLost) continue;
    if (now > peer.lastHeard + timeoutNanoseconds_) {
      lose(rank, "nothing has come from it for " + std::to_string(timeoutNanoseconds_ / kSecond) +
                     " s, so it has died or its link is cut");
    } else if (peer.sending.empty() || peer.sending.back().kind != Kind::kPulse) {
      send(rank, Kind::kPulse, {});
    }
  }
}

void Wire::lose(uint32_t rank, const std::string& reason) {
  hasLostRank_ = true;
  if (!std::exchange(peers_[rank].isLost, true)) listener_(News::kLoss, rank, reason);
}

bool Wire::isOver() const {
  return std::ranges::all_of(peers_, [](const Peer& peer) {
    return peer.hasLeft && peer.sending.empty() && peer.receiving.empty();
  });
}

}  // namespace volcano
