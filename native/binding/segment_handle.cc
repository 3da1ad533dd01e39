#include "binding/segment_handle.h"

#include "binding/convert.h"
#include "binding/network_handle.h"
#include "binding/thread_work.h"

namespace volcano {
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
    const std::shared_ptr<Network> network =
        info[4].IsObject() ? NetworkHandle::Unwrap(info[4].As<Napi::Object>())->network() : nullptr;
    job_ = std::make_shared<Job>(memory_, toValue(info[0]), info[1].ToString().Utf8Value());

    Ref();
    return runOnThread(
        info.Env(),
        [job = job_, channels, network] { return job->coordinate(channels, network.get()); },
        [job = job_] { job->state().cancel(); },
        [this](const volcano::Value& outcome) {
          const bool succeeded = outcome.has("results");
          if (succeeded) job_->retire();
          if (!succeeded) memory_.reset();
          job_.reset();
          Unref();
        },
        info[3].ToBoolean());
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

}  // namespace volcano
