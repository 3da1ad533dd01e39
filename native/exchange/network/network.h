// The one thread of a rank that calls the transport. It carries the program's letters, and is lent
// to each job in turn to carry its parcels too.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include "exchange/network/wire.h"
#include "sync/signal.h"

namespace volcano {

class Network : public std::enable_shared_from_this<Network> {
 public:
  // `failure` is null if the transport has started.
  using Started = std::function<void(uint32_t rank, uint32_t ranks, const char* failure)>;

  // The thread calls `started` once, and then `listener`. It keeps this object alive.
  void start(Transport& transport, uint64_t timeoutNanoseconds, Started started,
             Wire::Listener listener);

  // Once it has started.
  void sendLetter(uint32_t rank, std::string bytes);
  // Says farewell, waits for that of the others, and stops the transport. It gives up once a rank
  // is lost, or after `patienceNanoseconds`. No listener is called after it.
  void stop(const std::string& farewell, uint64_t patienceNanoseconds);

  // While it lives the thread runs `work`, which must pump the wire, and return soon after
  // `recall` has been called.
  class Loan {
   public:
    Loan(Network& network, std::function<void(Wire&)> work, std::function<void()> recall);
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    ~Loan();

    // Until the work has returned of itself.
    void await() const;

   private:
    friend class Network;

    Network& network_;
    std::function<void(Wire&)> work_;
    std::function<void()> recall_;
  };

 private:
  void serve(Transport& transport);
  // Without regard to any job's cancellation.
  template <typename Condition>
  void sleepUntil(Condition condition);

  // Set before `isRunning_`.
  std::unique_ptr<Wire> wire_;
  Signal changed_;
  // Guards the two below, and is held while a listener runs.
  std::mutex mutex_;
  bool isDeaf_ = false;
  Loan* offered_ = nullptr;
  std::atomic<bool> isRunning_{false};
  std::atomic<bool> isLent_{false};
  std::atomic<bool> isLeaving_{false};
  std::atomic<bool> isAbandoned_{false};
  // The transport is being stopped, which nothing can interrupt.
  std::atomic<bool> isStopping_{false};
};

}  // namespace volcano
