// A worker's end of its engine. lib/addon/surface.ts describes it.
#pragma once

#include <napi.h>

#include "job/shared_memory.h"

namespace volcano {

class WorkerHandle : public Napi::ObjectWrap<WorkerHandle> {
 public:
  static Napi::Function define(Napi::Env env);
  explicit WorkerHandle(const Napi::CallbackInfo& info);

 private:
  Napi::Value receive(const Napi::CallbackInfo& info);
  Napi::Value work(const Napi::CallbackInfo& info);

  uint32_t process_ = 0;
  File channel_;
  // Null if the engine had gone before this process started.
  std::shared_ptr<SharedMemory> memory_;
  // Of the job last received.
  std::vector<File> files_;
};

}  // namespace volcano
