#include "exchange/network/network.h"

#include <thread>

namespace volcano {

template <typename Condition>
void Network::sleepUntil(Condition condition) {
  for (uint32_t seen = changed_.epoch(); !condition(); seen = changed_.epoch()) {
    changed_.sleep(seen, 1000 * kSleepMilliseconds);
  }
}

void Network::start(Transport& transport, uint64_t timeoutNanoseconds, Started started,
                    Wire::Listener listener) {
  std::thread([this, keeper = shared_from_this(), &transport, timeoutNanoseconds,
               started = std::move(started), listener = std::move(listener)] {
    const auto tell = [this](const auto& call, auto... arguments) {
      const std::scoped_lock guard(mutex_);
      if (!isDeaf_) call(std::move(arguments)...);
    };
    uint32_t rank = 0;
    uint32_t ranks = 0;
    const char* const failure = transport.start(&rank, &ranks);
    if (failure) return tell(started, rank, ranks, failure);
    wire_ = std::make_unique<Wire>(transport, rank, ranks, timeoutNanoseconds,
                                   [&](Wire::News news, uint32_t from, std::string bytes) {
                                     tell(listener, news, from, std::move(bytes));
                                   });
    isRunning_ = true;
    tell(started, rank, ranks, failure);
    serve(transport);
    isRunning_ = false;
    changed_.notify();
  }).detach();
}

void Network::serve(Transport& transport) {
  while (!isAbandoned_) {
    const uint32_t seen = changed_.epoch();
    std::unique_lock guard(mutex_);
    Loan* const loan = std::exchange(offered_, nullptr);
    guard.unlock();
    if (loan) {
      loan->work_(*wire_);
      isLent_ = false;
      changed_.notify();
    }
    const uint32_t pause = wire_->pump();
    if (isLeaving_ && wire_->hasLostRank()) return;
    if (wire_->isOver()) {
      isStopping_ = true;
      return transport.stop();
    }
    changed_.sleep(seen, pause);
  }
}

void Network::sendLetter(uint32_t rank, std::string bytes) {
  if (!isRunning_ || rank >= wire_->ranks()) return;
  wire_->sendLetter(rank, std::move(bytes));
  changed_.notify();
}

void Network::stop(const std::string& farewell, uint64_t patienceNanoseconds) {
  // For the transport to stop, once all ranks have agreed to.
  constexpr uint64_t kGraceNanoseconds = 10'000'000'000;
  {
    const std::scoped_lock guard(mutex_);
    if (std::exchange(isDeaf_, true) || !isRunning_) return;
  }
  wire_->sendFarewell(farewell);
  isLeaving_ = true;
  changed_.notify();
  const auto awaitEnd = [&](uint64_t nanoseconds, const auto& isHopeless) {
    const uint64_t start = nowNanoseconds();
    sleepUntil(
        [&] { return !isRunning_ || isHopeless() || nowNanoseconds() - start > nanoseconds; });
  };
  awaitEnd(patienceNanoseconds, [&] { return isStopping_.load(); });
  isAbandoned_ = true;
  awaitEnd(kGraceNanoseconds, [&] { return isLent_.load(); });
}

Network::Loan::Loan(Network& network, std::function<void(Wire&)> work, std::function<void()> recall)
    : network_(network), work_(std::move(work)), recall_(std::move(recall)) {
  require(network.isRunning_ && !network.isLent_.exchange(true), "a network serves one job");
  const std::scoped_lock guard(network.mutex_);
  network.offered_ = this;
  network.changed_.notify();
}

Network::Loan::~Loan() {
  {
    const std::scoped_lock guard(network_.mutex_);
    if (std::exchange(network_.offered_, nullptr)) network_.isLent_ = false;
  }
  recall_();
  network_.sleepUntil([&] { return !network_.isLent_; });
}

void Network::Loan::await() const {
  network_.changed_.waitUntil(Wait::kRanks, [&] { return !network_.isLent_; });
}

}  // namespace volcano
