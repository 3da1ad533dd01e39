#include "storage/io_daemons.h"

namespace volcano {

Pin Transfer::finish() {
  const std::shared_ptr<State> state = std::move(state_);
  state->signal.waitUntil(state->wait, [&] { return state->done.load(); });
  if (state->failure) std::rethrow_exception(state->failure);
  return std::move(state->pin);
}

IoDaemons::~IoDaemons() {
  stopping_ = true;
  signal_.notify();
  for (std::thread& thread : threads_) thread.join();
}

Transfer IoDaemons::readAhead(std::shared_ptr<Device> device, uint64_t position, uint64_t bytes,
                              Verifier verify) {
  Pin pin = buffer_.fixUnread(*device, position, bytes);
  return submit(Wait::kRead, std::move(pin),
                [this, device = std::move(device), verify = std::move(verify)](Pin& cluster) {
                  buffer_.load(*device, cluster, verify);
                });
}

Transfer IoDaemons::writeBehind(std::shared_ptr<Device> device, Pin pin) {
  return submit(Wait::kWrite, std::move(pin), [this, device = std::move(device)](Pin& cluster) {
    buffer_.store(*device, cluster);
    cluster.release();
  });
}

Transfer IoDaemons::submit(Wait wait, Pin pin, std::function<void(Pin&)> work) {
  Transfer transfer;
  transfer.state_ = std::make_shared<Transfer::State>(std::move(work), std::move(pin), wait,
                                                      OperatorScope::currentOperator());
  if (limit_ == 0) {
    perform(*transfer.state_);
    return transfer;
  }
  {
    const Guard guard(lock_, Wait::kDaemonQueue);
    queue_.push_back(transfer.state_);
    if (++unfinished_ > threads_.size() && threads_.size() < limit_) {
      threads_.emplace_back([this] { wrapper_([this] { serve(); }); });
    }
  }
  signal_.notify(1);
  return transfer;
}

void IoDaemons::perform(Transfer::State& request) {
  const OperatorScope scope(request.operatorId);
  try {
    request.work(request.pin);
  } catch (...) {
    request.failure = std::current_exception();
  }
  request.work = nullptr;
  request.done = true;
  request.signal.notify();
}

void IoDaemons::serve() {
  for (;;) {
    std::shared_ptr<Transfer::State> request;
    signal_.waitUntil(Wait::kDaemonIdle, [&] {
      if (stopping_) return true;
      const Guard guard(lock_, Wait::kDaemonQueue);
      if (queue_.empty()) return false;
      request = std::move(queue_.front());
      queue_.pop_front();
      return true;
    });
    if (!request) return;
    perform(*request);
    --unfinished_;
  }
}

}  // namespace volcano
