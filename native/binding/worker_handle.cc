#include "binding/worker_handle.h"

#include "binding/convert.h"
#include "job/job.h"
#include "os/channel.h"

namespace volcano {
namespace {

// Calls the `space` and `call` of a JavaScript object, which keeps alive what they return.
class JavaScriptHost : public FunctionHost {
 public:
  explicit JavaScriptHost(const Napi::Object& host)
      : host_(host),
        call_(host.Get("call").As<Napi::Function>()),
        pull_(Napi::Function::New(host.Env(),
                                  [this](const Napi::CallbackInfo& info) { return pull(info); })) {}

  char* space(size_t bytes) override {
    if (bytes <= space_.size()) return space_.data();
    space_ = guarded([&] {
      const auto size = Napi::Number::New(host_.Env(), static_cast<double>(bytes));
      return host_.Get("space").As<Napi::Function>().Call(host_, {size});
    });
    return space_.data();
  }

  std::string_view call(uint32_t function, uint32_t step, size_t bytes, const Pull& pull) override {
    const Pull* const outer = std::exchange(input_, &pull);
    const std::span<char> answer = guarded([&] {
      const auto number = [&](size_t value) {
        return Napi::Number::New(host_.Env(), static_cast<double>(value));
      };
      return call_.Call(host_, {number(function), number(step), number(bytes), pull_});
    });
    input_ = outer;
    return {answer.data(), answer.size()};
  }

 private:
  template <typename Call>
  std::span<char> guarded(Call call) {
    const Napi::HandleScope scope(host_.Env());
    std::span<char> bytes;
    try {
      auto array = call().template As<Napi::Uint8Array>();
      bytes = {reinterpret_cast<char*>(array.Data()), array.ElementLength()};
    } catch (const Napi::Error& error) {
      if (!failure_) throw Error(ErrorCode::kFunctionFailed, error.Message());
    }
    // A failure of the input stands, whatever the function has made of it.
    if (failure_) std::rethrow_exception(failure_);
    return bytes;
  }

  Napi::Value pull(const Napi::CallbackInfo& info) {
    try {
      if (!failure_ && input_ && *input_) {
        return Napi::Number::New(info.Env(), static_cast<double>((*input_)()));
      }
    } catch (...) {
      failure_ = std::current_exception();
    }
    throw Napi::Error::New(info.Env(), "the operator's input has failed");
  }

  Napi::Object host_;
  Napi::Function call_;
  Napi::Function pull_;
  std::span<char> space_;
  // Of the innermost call.
  const Pull* input_ = nullptr;
  std::exception_ptr failure_;
};

}  // namespace

Napi::Function WorkerHandle::define(Napi::Env env) {
  return DefineClass(env, "Worker",
                     {InstanceMethod<&WorkerHandle::receive>("receive"),
                      InstanceMethod<&WorkerHandle::work>("work")});
}

WorkerHandle::WorkerHandle(const Napi::CallbackInfo& info) : ObjectWrap(info) {
  translatingErrors(info.Env(), [&] {
    const auto options = toValue(info[0]);
    if (!tieToParent(options.descriptor("parent"))) return info.This();
    process_ = options.integer("process", 1, UINT32_MAX);
    memory_ = std::make_shared<SharedMemory>(
        File(options.descriptor("segment"), "the shared segment"), process_);
    // Last, so that it is still open for the worker to report a failure on.
    channel_ = File(options.descriptor("channel"), "the engine's channel");
    return info.This();
  });
}

Napi::Value WorkerHandle::receive(const Napi::CallbackInfo& info) {
  return translatingErrors(info.Env(), [&]() -> Napi::Value {
    std::optional<Message> message = memory_ ? receiveMessage(channel_) : std::nullopt;
    if (!message) return info.Env().Undefined();
    files_ = std::move(message->files);
    return Napi::String::New(info.Env(), message->text);
  });
}

Napi::Value WorkerHandle::work(const Napi::CallbackInfo& info) {
  return translatingErrors(info.Env(), [&] {
    require(memory_ != nullptr, "a worker works only on a job that it has received");
    std::optional<JavaScriptHost> host;
    if (info[1].IsObject()) host.emplace(info[1].As<Napi::Object>());
    Job(memory_, toValue(info[0]), "").work(process_, std::move(files_), host ? &*host : nullptr);
    return info.Env().Undefined();
  });
}

}  // namespace volcano
