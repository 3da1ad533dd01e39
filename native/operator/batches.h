// Lets an operator with several phases be written as plain loops that `co_yield` each batch. As
// with an iterator, a batch is lent until the next is asked for.
#pragma once

#include <coroutine>
#include <exception>
#include <utility>

#include "operator/iterator.h"

namespace volcano {

class Batches {
 public:
  // NOLINTBEGIN(readability-identifier-naming): the language fixes these names
  struct promise_type {
    Batch batch;
    std::exception_ptr failure;

    Batches get_return_object() { return Batches(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() const { return {}; }
    std::suspend_always final_suspend() const noexcept { return {}; }
    std::suspend_always yield_value(const Batch& yielded) {
      batch = yielded;
      return {};
    }
    void return_void() const {}
    void unhandled_exception() { failure = std::current_exception(); }
  };
  // NOLINTEND(readability-identifier-naming)

  class Position {
   public:
    explicit Position(Batches& batches) : batches_(batches), batch_(batches.next()) {}
    const Batch& operator*() const { return batch_; }
    void operator++() { batch_ = batches_.next(); }
    bool operator==(std::default_sentinel_t) const { return batch_.empty(); }

   private:
    Batches& batches_;
    Batch batch_;
  };

  Batches() = default;
  Batches(Batches&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
  Batches& operator=(Batches&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Batches() {
    if (handle_) handle_.destroy();
  }

  // Passes over empty batches, and is empty at the end.
  Batch next() {
    while (handle_ && !handle_.done()) {
      throwIfCancelled();
      promise_type& promise = handle_.promise();
      promise.batch = {};
      handle_.resume();
      if (promise.failure) std::rethrow_exception(promise.failure);
      if (!promise.batch.empty()) return promise.batch;
    }
    return {};
  }

  Position begin() { return Position(*this); }
  static std::default_sentinel_t end() { return {}; }

 private:
  using Handle = std::coroutine_handle<promise_type>;

  explicit Batches(Handle handle) : handle_(handle) {}

  Handle handle_;
};

// An operator's input, which it may close as soon as it is done with it.
class OwnedInput {
 public:
  explicit OwnedInput(std::unique_ptr<Iterator> input) : input_(std::move(input)) {}

  void open() { input_->open(); }
  // Closes it at its end.
  Batch next() {
    const Batch batch = input_ ? input_->next() : Batch{};
    if (batch.empty()) close();
    return batch;
  }
  Batches batches() {
    for (Batch batch = next(); !batch.empty(); batch = next()) co_yield batch;
  }
  void close() {
    if (input_) std::exchange(input_, nullptr)->close();
  }

 private:
  std::unique_ptr<Iterator> input_;
};

// Numbers the batches of an operator whose output has no order across processes.
class Numbering {
 public:
  explicit Numbering(const Context& context) : next_(context.member), step_(context.members) {}

  Batch operator()(Batch batch) {
    batch.sequence = std::exchange(next_, next_ + step_);
    return batch;
  }

 private:
  uint64_t next_;
  uint64_t step_;
};

}  // namespace volcano
