// A formatted device, opened from JavaScript, with a buffer of its own.
#pragma once

#include <napi.h>

#include <functional>
#include <memory>

#include "job/shared_memory.h"
#include "job/value.h"
#include "storage/volume/volume.h"

namespace volcano {

class VolumeHandle : public Napi::ObjectWrap<VolumeHandle> {
 public:
  static Napi::Function define(Napi::Env env);

  explicit VolumeHandle(const Napi::CallbackInfo& info);

 private:
  // Shared with a thread at work, which may outlive the handle when Node shuts down.
  struct State {
    explicit State(const SharedMemory::Options& options) : memory(options) {}

    SharedMemory memory;
    std::unique_ptr<Volume> volume;
  };

  // lib/addon/volume-surface.ts describes these.
  Napi::Value format(const Napi::CallbackInfo& info);
  Napi::Value open(const Napi::CallbackInfo& info);
  Napi::Value commit(const Napi::CallbackInfo& info);
  Napi::Value check(const Napi::CallbackInfo& info);
  Napi::Value applyChanges(const Napi::CallbackInfo& info);
  void close(const Napi::CallbackInfo& info);
  template <Napi::Value (*kCall)(Volume&, const Napi::CallbackInfo&)>
  Napi::Value call(const Napi::CallbackInfo& info);

  void checkIdle(bool isOpen) const;
  Napi::Value inBackground(
      const Napi::CallbackInfo& info, bool isOpen,
      const std::function<volcano::Value(State&, const volcano::Value&)>& work);

  std::shared_ptr<State> state_;
  bool busy_ = false;
};

}  // namespace volcano
