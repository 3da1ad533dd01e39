// The calling process's handle on a segment, and on the job that runs in it.
#pragma once

#include <napi.h>

#include <memory>
#include <thread>

#include "job/job.h"

namespace volcano {

class SegmentHandle : public Napi::ObjectWrap<SegmentHandle> {
 public:
  static Napi::Function define(Napi::Env env);

  explicit SegmentHandle(const Napi::CallbackInfo& info);
  SegmentHandle(const SegmentHandle&) = delete;
  SegmentHandle& operator=(const SegmentHandle&) = delete;
  ~SegmentHandle() override;

 private:
  // lib/addon/surface.ts describes these.
  Napi::Value descriptor(const Napi::CallbackInfo& info);
  Napi::Value run(const Napi::CallbackInfo& info);
  Napi::Value progress(const Napi::CallbackInfo& info);
  void cancel(const Napi::CallbackInfo& info);
  void close(const Napi::CallbackInfo& info);

  void stop();

  std::shared_ptr<SharedMemory> memory_;
  std::unique_ptr<Job> job_;
  // The job's own thread: neither the event loop nor libuv's pool is held.
  std::thread thread_;
};

}  // namespace volcano
