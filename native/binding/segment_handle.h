// The calling process's handle on a segment, and on the job that runs in it.
#pragma once

#include <napi.h>

#include <memory>

#include "job/job.h"

namespace volcano {

class SegmentHandle : public Napi::ObjectWrap<SegmentHandle> {
 public:
  static Napi::Function define(Napi::Env env);

  explicit SegmentHandle(const Napi::CallbackInfo& info);

 private:
  // lib/addon/surface.ts describes these.
  Napi::Value descriptor(const Napi::CallbackInfo& info);
  Napi::Value run(const Napi::CallbackInfo& info);
  Napi::Value progress(const Napi::CallbackInfo& info);
  void cancel(const Napi::CallbackInfo& info);
  void close(const Napi::CallbackInfo& info);

  std::shared_ptr<SharedMemory> memory_;
  // Shared with its thread, which may outlive this handle when Node shuts down.
  std::shared_ptr<Job> job_;
};

}  // namespace volcano
