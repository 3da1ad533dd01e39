// Carries one job's packets between ranks. At each port it stands in for the other ranks: it takes
// the parcels that are queued for their consumers, and queues those that their producers have sent.
//
// A link is one port's stream from one rank to another. A sender may have `kWindow` parcels on a
// link that the consumer has not taken; the receiver's notes give the credit back.
//
// No rank can tell a deadlock from a slow neighbour, so the courier counts as an operator that is
// at work, which keeps every StallWatch quiet. Ranks tell rank 0 when they are stalled. Once all
// are, it says so, and each courier counts as stalled too until something moves.
#pragma once

#include <vector>

#include "exchange/network/wire.h"
#include "exchange/overflow.h"
#include "exchange/port.h"

namespace volcano {

// Shared by a job's processes on one rank.
struct Traffic {
  // Set by the coordinator: its operators have all ended, or the job has failed.
  std::atomic<bool> isFinished;
  std::atomic<bool> isRecalled;
  std::atomic<uint64_t> sentBytes;
  std::atomic<uint64_t> receivedBytes;
  std::atomic<uint64_t> sentParcels;
};

class Courier : private Wire::Recipient {
 public:
  static constexpr uint32_t kWindow = 6;

  // `spill` may be null if no producer has one.
  Courier(const Context& context, const Ranks& ranks, std::span<const Port> ports,
          SpillSpace* spill, Traffic& traffic, Wire& wire);

  // Returns when the job has ended on this rank, and on rank 0 when it has on all; or when
  // recalled.
  void run(uint64_t job);

 private:
  struct Note {
    enum Kind : uint32_t { kCredit, kEnd, kLeft, kStalled, kDeadlock, kDone };
    Kind kind;
    uint32_t port;
    uint64_t count;
  };

  // Both directions between this rank and another, at one port.
  struct Link {
    uint32_t credit = kWindow;
    // What is being sent, and how many of its parcels have gone.
    Packet packet;
    uint32_t sent = 0;
    bool hasSentEnd = false;

    // Parcels that have been queued, and not yet credited.
    uint32_t owed = 0;
    bool hasEnd = false;
    bool hasSentLeft = false;
  };

  struct Peer {
    std::vector<Link> links;
    std::vector<Note> notes;
    // These two are known to rank 0.
    bool isStalled = false;
    bool isDone = false;
  };

  Pin roomForParcel(uint64_t bytes) override;
  void takeParcel(uint32_t rank, Pin cluster, uint64_t bytes) override;
  void takeNotes(uint32_t rank, std::string_view bytes) override;

  // These return whether that direction of the link has ended.
  bool serveOutgoing(uint32_t port, uint32_t rank, bool isFinished);
  bool serveIncoming(uint32_t port, uint32_t rank);
  void sendParcel(uint32_t port, uint32_t rank);
  void tell(uint32_t rank, Note note);
  void take(uint32_t rank, const Note& note);
  void sendNotes();
  void watchForDeadlock(bool isFinished);
  void countAsStalled(bool isStalled);

  const Context& context_;
  Ranks ranks_;
  std::span<const Port> ports_;
  std::optional<SpillChannel> channel_;
  Traffic& traffic_;
  Wire& wire_;
  Recording::Shared& job_;
  std::vector<Peer> peers_;
  // A number that changes whenever an operator resumes or a parcel moves, and since when it has
  // not.
  uint64_t movement_ = 0;
  uint64_t stillSince_ = 0;
  bool hasReportedStall_ = false;
  bool countsAsStalled_ = false;
};

}  // namespace volcano
