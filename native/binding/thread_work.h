// Blocking work on a thread of its own, so that neither the event loop nor libuv's pool is held.
#pragma once

#include <napi.h>

#include <functional>

#include "job/value.h"

namespace volcano {

// The promise settles as `work` ends. Before that, on the JavaScript thread:
// `interrupt`, which matters only if Node is shutting down under the work; then the thread is
// joined; then `finish` is shown the value, which is empty after an error.
// Work in the background does not keep the program alive.
Napi::Value runOnThread(Napi::Env env, std::function<Value()> work, std::function<void()> interrupt,
                        std::function<void(const Value&)> finish, bool inBackground = false);

}  // namespace volcano
