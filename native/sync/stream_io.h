// Transfers on pipes, sockets and terminals, whose waits are counted and can be cancelled.
#pragma once

#include <poll.h>

#include <optional>
#include <span>

#include "os/file.h"
#include "sync/waits.h"

namespace volcano {

// Returns 0 only at the end. `bytes` is not empty.
inline size_t readStream(const File& file, std::span<char> bytes) {
  for (;;) {
    pollUntil(Wait::kStream, [&](int milliseconds) { return file.ready(POLLIN, milliseconds); });
    if (const std::optional<size_t> count = file.readSome(bytes)) return *count;
  }
}

inline void writeStream(const File& file, std::span<const char> bytes) {
  while (!bytes.empty()) {
    pollUntil(Wait::kStream, [&](int milliseconds) { return file.ready(POLLOUT, milliseconds); });
    bytes = bytes.subspan(file.writeSome(bytes).value_or(0));
  }
}

}  // namespace volcano
