#include "binding/network_handle.h"

#include "binding/convert.h"

namespace volcano {
namespace {

constexpr uint64_t kNanosecondsPerSecond = 1'000'000'000;

void callListener(const Napi::ThreadSafeFunction& listener, const char* news, uint32_t rank,
                  std::string bytes) {
  listener.NonBlockingCall([=, bytes = std::move(bytes)](Napi::Env env, Napi::Function call) {
    try {
      call.Call({Napi::String::New(env, news), Napi::Number::New(env, rank),
                 Napi::Buffer<char>::Copy(env, bytes.data(), bytes.size())});
    } catch (const Napi::Error&) {
      // The listener throws nothing, so JavaScript has stopped running.
      return;
    }
  });
}

}  // namespace

Napi::Function NetworkHandle::define(Napi::Env env) {
  return DefineClass(
      env, "Network",
      {InstanceMethod<&NetworkHandle::send>("send"), InstanceMethod<&NetworkHandle::stop>("stop")});
}

NetworkHandle::NetworkHandle(const Napi::CallbackInfo& info) : ObjectWrap(info) {
  translatingErrors(info.Env(), [&] {
    const auto module = info[0].As<Napi::Object>();
    if (module.Get("version").ToNumber().Uint32Value() != Transport::kVersion) {
      throw Error(ErrorCode::kInternal, "the MPI addon is of another version");
    }
    Transport& transport = *module.Get("transport").As<Napi::External<Transport>>().Data();
    const uint64_t timeout = toValue(info[1]).integer("timeoutSeconds", 1, 1 << 30);
    // Its finalizer runs when Node shuts down, after which it must not be called.
    const auto listener =
        Napi::ThreadSafeFunction::New(info.Env(), info[2].As<Napi::Function>(), "volcano", 0, 1,
                                      [network = network_](Napi::Env) { network->stop("", 0); });
    listener.Unref(info.Env());
    network_->start(
        transport, timeout * kNanosecondsPerSecond,
        [listener](uint32_t rank, uint32_t ranks, const char* failure) {
          callListener(listener, failure ? "failure" : "start", rank,
                       failure ? failure : std::to_string(ranks));
        },
        [listener](Wire::News news, uint32_t rank, std::string bytes) {
          constexpr std::array kNames{"letter", "farewell", "loss"};
          callListener(listener, kNames[static_cast<size_t>(news)], rank, std::move(bytes));
        });
    return info.This();
  });
}

void NetworkHandle::send(const Napi::CallbackInfo& info) {
  const auto bytes = info[1].As<Napi::Buffer<char>>();
  network_->sendLetter(info[0].ToNumber().Uint32Value(), {bytes.Data(), bytes.Length()});
}

void NetworkHandle::stop(const Napi::CallbackInfo& info) {
  network_->stop(info[0].ToString().Utf8Value(),
                 info[1].ToNumber().Uint32Value() * kNanosecondsPerSecond);
}

}  // namespace volcano
