// Many byte strings cross the boundary in one buffer, each after its 32-bit length.
#pragma once

#include <napi.h>

#include <cstring>
#include <string>
#include <string_view>

#include "os/error.h"

namespace volcano {

inline std::string_view bytesOf(const Napi::Value& value) {
  const auto array = value.As<Napi::Uint8Array>();
  return {reinterpret_cast<const char*>(array.Data()), array.ByteLength()};
}

inline Napi::Value bufferOf(Napi::Env env, std::string_view bytes) {
  return Napi::Buffer<char>::Copy(env, bytes.data(), bytes.size());
}

inline void packLength(std::string& packed, uint32_t length) {
  packed.append(reinterpret_cast<const char*>(&length), sizeof length);
}

inline void pack(std::string& packed, std::string_view bytes) {
  packLength(packed, static_cast<uint32_t>(bytes.size()));
  packed.append(bytes);
}

// Takes the first string off `packed`.
inline std::string_view unpack(std::string_view& packed) {
  uint32_t length = 0;
  require(packed.size() >= sizeof length, "a packed string has a length");
  std::memcpy(&length, packed.data(), sizeof length);
  require(length <= packed.size() - sizeof length, "a packed string is whole");
  const std::string_view bytes = packed.substr(sizeof length, length);
  packed.remove_prefix(sizeof length + length);
  return bytes;
}

}  // namespace volcano
