// The read-ahead and write-behind daemons: threads that do a process's I/O while it works on.
// They are threads, not processes, because open files belong to a process.
#pragma once

#include <atomic>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <thread>
#include <vector>

#include "storage/buffer_manager.h"
#include "sync/signal.h"

namespace volcano {

// One request to the daemons. Dropping it abandons the result but not the work.
class Transfer {
 public:
  Transfer() = default;
  explicit operator bool() const { return state_ != nullptr; }
  // Waits for the request, throws what it threw, and returns its cluster if it was a read.
  Pin finish();

 private:
  friend class IoDaemons;

  struct State {
    std::function<void(Pin&)> work;
    Pin pin;
    Wait wait;
    uint32_t operatorId;
    std::exception_ptr failure;
    std::atomic<bool> done{false};
    Signal signal;
  };

  std::shared_ptr<State> state_;
};

class IoDaemons {
 public:
  // Runs a new thread's body with a Recorder.
  using ThreadWrapper = std::function<void(const std::function<void()>&)>;

  // Daemons start as requests queue up. With a `limit` of 0 each request is done by its caller.
  IoDaemons(BufferManager& buffer, uint32_t limit, ThreadWrapper wrapper)
      : buffer_(buffer), limit_(limit), wrapper_(std::move(wrapper)) {}
  IoDaemons(const IoDaemons&) = delete;
  IoDaemons& operator=(const IoDaemons&) = delete;
  // Requests that no daemon has begun are dropped.
  ~IoDaemons();

  Transfer readAhead(std::shared_ptr<Device> device, uint64_t position, uint64_t bytes,
                     Verifier verify = {});
  // Writes the cluster and tosses it.
  Transfer writeBehind(std::shared_ptr<Device> device, Pin pin);
  Transfer submit(Wait wait, Pin pin, std::function<void(Pin&)> work);

 private:
  static void perform(Transfer::State& request);
  void serve();

  BufferManager& buffer_;
  uint32_t limit_;
  ThreadWrapper wrapper_;
  Lock lock_;
  Signal signal_;
  std::deque<std::shared_ptr<Transfer::State>> queue_;
  std::vector<std::thread> threads_;
  std::atomic<size_t> unfinished_{0};
  std::atomic<bool> stopping_{false};
};

// Keeps a bounded number of writes in flight.
class WriteQueue {
 public:
  // With a `depth` of 0, each write ends before `add` returns.
  explicit WriteQueue(uint32_t depth) : depth_(depth) {}

  // Waits until one more write may begin.
  void makeRoom() { drainTo(std::max(depth_, 1U) - 1); }
  void add(Transfer transfer) {
    transfers_.push_back(std::move(transfer));
    drainTo(depth_);
  }
  void drain() { drainTo(0); }

 private:
  void drainTo(size_t count) {
    for (; transfers_.size() > count; transfers_.pop_front()) transfers_.front().finish();
  }

  uint32_t depth_;
  std::deque<Transfer> transfers_;
};

}  // namespace volcano
