#include "binding/segment_handle.h"

#include "binding/convert.h"

namespace volcano {
namespace {

// Written by the job's thread, and read once that has been joined.
struct Outcome {
  std::optional<Value> results;
  std::optional<Error> error;
};

}  // namespace

Napi::Function SegmentHandle::define(Napi::Env env) {
  return DefineClass(env, "Segment",
                     {InstanceMethod<&SegmentHandle::descriptor>("descriptor"),
                      InstanceMethod<&SegmentHandle::run>("run"),
                      InstanceMethod<&SegmentHandle::progress>("progress"),
                      InstanceMethod<&SegmentHandle::cancel>("cancel"),
                      InstanceMethod<&SegmentHandle::close>("close")});
}

SegmentHandle::SegmentHandle(const Napi::CallbackInfo& info) : ObjectWrap(info) {
  translatingErrors(info.Env(), [&] {
    const auto options = toValue(info[0]);
    memory_ = std::make_shared<SharedMemory>(SharedMemory::Options{
        options.integer("budgetBytes", 1), static_cast<uint32_t>(options.integer("pools", 1, 256)),
        options.flag("hugePages")});
    return info.This();
  });
}

SegmentHandle::~SegmentHandle() {
  stop();
}

Napi::Value SegmentHandle::descriptor(const Napi::CallbackInfo& info) {
  if (!memory_ || !memory_->file().isOpen()) return info.Env().Undefined();
  return Napi::Number::New(info.Env(), memory_->file().descriptor());
}

Napi::Value SegmentHandle::run(const Napi::CallbackInfo& info) {
  return translatingErrors(info.Env(), [&] {
    require(memory_ && !job_, "a segment runs one job at a time, and none after a failure");
    std::vector<int> channels;
    const auto descriptors = info[2].As<Napi::Array>();
    channels.reserve(descriptors.Length());
    for (uint32_t index = 0; index < descriptors.Length(); ++index) {
      channels.push_back(descriptors.Get(index).As<Napi::Number>().Int32Value());
    }
    job_ = std::make_unique<Job>(memory_, toValue(info[0]), info[1].ToString().Utf8Value());

    // The finalizer runs on the JavaScript thread when the job's thread lets go, and also when
    // Node shuts down under a running job.
    const auto outcome = std::make_shared<Outcome>();
    const auto promise = Napi::Promise::Deferred::New(info.Env());
    const auto settle = [this, outcome, promise](Napi::Env env) {
      const Napi::HandleScope scope(env);
      stop();
      if (outcome->results) job_->retire();
      if (!outcome->results) memory_.reset();
      job_.reset();
      Unref();
      try {
        if (outcome->error) return promise.Reject(toJavaScript(env, *outcome->error).Value());
        promise.Resolve(toJavaScript(env, outcome->results.value_or(volcano::Value())));
      } catch (const Napi::Error&) {
        // JavaScript has stopped running, so nobody is left to tell.
        return;
      }
    };
    const auto ended =
        Napi::ThreadSafeFunction::New(info.Env(), Napi::Function(), "volcano job", 0, 1, settle);
    Ref();
    try {
      thread_ = std::thread([job = job_.get(), channels, outcome, ended] {
        try {
          outcome->results = job->coordinate(channels);
        } catch (...) {
          outcome->error = currentError();
        }
        ended.Release();
      });
    } catch (...) {
      outcome->error = currentError();
      ended.Release();
    }
    return promise.Promise();
  });
}

Napi::Value SegmentHandle::progress(const Napi::CallbackInfo& info) {
  return job_ ? toJavaScript(info.Env(), job_->state().describeProgress()) : info.Env().Undefined();
}

void SegmentHandle::cancel(const Napi::CallbackInfo&) {
  if (job_) job_->state().cancel();
}

void SegmentHandle::close(const Napi::CallbackInfo& info) {
  cancel(info);
  memory_.reset();
}

void SegmentHandle::stop() {
  if (!thread_.joinable()) return;
  job_->state().cancel();
  thread_.join();
}

}  // namespace volcano
