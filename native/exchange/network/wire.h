// This rank's messages to and from all the others, for the one thread that calls the transport.
//
// Messages from one rank are delivered in the order in which it sent them. Every rank sends each
// other a pulse now and then, and one that is silent for too long is lost. A job's messages carry
// its number, so what is still on its way when a job has failed cannot reach the next.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "exchange/network/transport.h"
#include "storage/buffer_manager.h"

namespace volcano {

class Wire {
 public:
  // What the program is told. The bytes of a loss are its reason.
  enum class News { kLetter, kFarewell, kLoss };
  using Listener = std::function<void(News, uint32_t rank, std::string bytes)>;

  // The job that is running.
  class Recipient {
   public:
    virtual ~Recipient() = default;
    virtual Pin roomForParcel(uint64_t bytes) = 0;
    virtual void takeParcel(uint32_t rank, Pin cluster, uint64_t bytes) = 0;
    virtual void takeNotes(uint32_t rank, std::string_view bytes) = 0;
  };

  // The transport has been started.
  Wire(Transport& transport, uint32_t rank, uint32_t ranks, uint64_t timeoutNanoseconds,
       Listener listener);

  uint32_t rank() const { return rank_; }
  size_t ranks() const { return peers_.size(); }

  // These two are for any thread. A farewell goes to all, and says that no letter will follow.
  void sendLetter(uint32_t rank, std::string bytes);
  void sendFarewell(const std::string& bytes);

  // Jobs are numbered upward from 1, alike on all ranks.
  void beginJob(uint64_t number, Recipient& recipient);
  // `memory` is kept for as long as the transport may still use the job's clusters.
  void endJob(const std::shared_ptr<void>& memory);
  // The job's messages may go to a rank only once that has begun it too.
  bool hasBegunJob(uint32_t rank) const { return peers_[rank].job == job_; }
  void sendNotes(uint32_t rank, std::string bytes);
  void sendParcel(uint32_t rank, Pin cluster, uint64_t bytes);
  // Of the job's messages, in either direction.
  size_t underWay() const { return underWay_; }

  // Moves what can be moved. Returns the microseconds for which the thread should then sleep.
  uint32_t pump();
  bool hasLostRank() const { return hasLostRank_; }
  // Every rank has said farewell, and all that this one sent has gone.
  bool isOver() const;

 private:
  enum class Kind : uint32_t { kLetter, kFarewell, kPulse, kJob, kNotes, kParcel };
  static constexpr uint32_t kKinds = 8;

  struct Message {
    Kind kind;
    uint64_t size;
    // One or the other. A deque moves none of its elements, so both stay where they are.
    std::string bytes{};
    Pin cluster{};
    Transport::Request request = 0;
    // It belongs to the job that is running.
    bool isCurrent = false;
    std::shared_ptr<void> memory{};

    char* data() { return cluster ? cluster.data() : bytes.data(); }
  };

  struct Peer {
    std::deque<Message> sending;
    std::deque<Message> receiving;
    uint64_t lastHeard = 0;
    uint64_t job = 0;
    bool hasLeft = false;
    bool isLost = false;
  };

  struct Queued {
    uint32_t rank;
    Kind kind;
    std::string bytes;
  };

  static bool isOfJob(Kind kind) { return kind == Kind::kNotes || kind == Kind::kParcel; }
  uint32_t tagOf(Kind kind) const;
  void send(uint32_t rank, Message message);
  void send(uint32_t rank, Kind kind, std::string bytes);
  void sendQueued();
  void startReceiving(const Transport::Envelope& envelope);
  // Removes the first message if it has ended, and delivers it if it was received.
  bool settle(uint32_t rank, std::deque<Message>& messages);
  void deliver(uint32_t rank, Message& message);
  void keepWatch(uint64_t now);
  void lose(uint32_t rank, const std::string& reason);

  Transport& transport_;
  uint32_t rank_;
  uint64_t timeoutNanoseconds_;
  Listener listener_;
  std::deque<Peer> peers_;
  uint64_t job_ = 0;
  Recipient* recipient_ = nullptr;
  size_t underWay_ = 0;
  uint64_t lastActivity_;
  uint64_t lastPulse_ = 0;
  bool hasLostRank_ = false;

  std::mutex mutex_;
  std::vector<Queued> queued_;
};

}  // namespace volcano
