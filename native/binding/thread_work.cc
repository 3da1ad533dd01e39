#include "binding/thread_work.h"

#include <optional>
#include <thread>

#include "binding/convert.h"

namespace volcano {
namespace {

struct Running {
  std::thread thread;
  // Written by the thread, and read once it has been joined.
  Value value;
  std::optional<Error> error;
};

}  // namespace

Napi::Value runOnThread(Napi::Env env, std::function<Value()> work, std::function<void()> interrupt,
                        std::function<void(const Value&)> finish, bool inBackground) {
  const auto running = std::make_shared<Running>();
  const auto promise = Napi::Promise::Deferred::New(env);
  const auto settle = [running, promise, interrupt = std::move(interrupt),
                       finish = std::move(finish)](Napi::Env env) {
    const Napi::HandleScope scope(env);
    interrupt();
    if (running->thread.joinable()) running->thread.join();
    try {
      finish(running->value);
      if (running->error) return promise.Reject(toJavaScript(env, *running->error).Value());
      promise.Resolve(toJavaScript(env, running->value));
    } catch (const Napi::Error&) {
      // JavaScript has stopped running, so nobody is left to tell.
      return;
    }
  };
  // Its finalizer runs when the thread lets go of it, and also when Node shuts down.
  const auto ended = Napi::ThreadSafeFunction::New(env, Napi::Function(), "volcano", 0, 1, settle);
  if (inBackground) ended.Unref(env);
  try {
    running->thread = std::thread([state = running.get(), work = std::move(work), ended] {
      try {
        state->value = work();
      } catch (...) {
        state->error = currentError();
      }
      ended.Release();
    });
  } catch (...) {
    running->error = currentError();
    ended.Release();
  }
  return promise.Promise();
}

}  // namespace volcano
