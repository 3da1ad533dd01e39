// The program's handle on this rank's network thread.
#pragma once

#include <napi.h>

#include <memory>

#include "exchange/network/network.h"

namespace volcano {

class NetworkHandle : public Napi::ObjectWrap<NetworkHandle> {
 public:
  static Napi::Function define(Napi::Env env);

  explicit NetworkHandle(const Napi::CallbackInfo& info);
  const std::shared_ptr<Network>& network() const { return network_; }

 private:
  // lib/addon/network-surface.ts describes these.
  void send(const Napi::CallbackInfo& info);
  void stop(const Napi::CallbackInfo& info);

  std::shared_ptr<Network> network_ = std::make_shared<Network>();
};

}  // namespace volcano
