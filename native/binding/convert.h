// Between JavaScript values and the engine's.
#pragma once

#include <napi.h>

#include <string>

#include "job/value.h"

namespace volcano {

// A Uint8Array becomes a string of its bytes.
Value toValue(const Napi::Value& value);
Napi::Value toJavaScript(Napi::Env env, const Value& value);
// An Error object with a `code`.
Napi::Error toJavaScript(Napi::Env env, const Error& error);

// Runs the body of a function that JavaScript called.
template <typename Body>
Napi::Value translatingErrors(Napi::Env env, Body body) {
  try {
    return body();
  } catch (const Napi::Error&) {
    throw;
  } catch (...) {
    throw toJavaScript(env, currentError());
  }
}

}  // namespace volcano
