// Sleeping on a word that processes share, and the clock that times it.
#pragma once

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cstdint>
#include <ctime>

namespace volcano {

// Returns when woken, when `word` differs from `expected`, after the timeout, or for no reason.
inline void futexNap(std::atomic<uint32_t>& word, uint32_t expected, uint32_t microseconds) {
  const timespec timeout{microseconds / 1'000'000, (microseconds % 1'000'000) * 1000L};
  syscall(SYS_futex, &word, FUTEX_WAIT, expected, &timeout, nullptr, 0);
}

inline void futexWait(std::atomic<uint32_t>& word, uint32_t expected, int milliseconds) {
  futexNap(word, expected, 1000 * milliseconds);
}

inline void futexWake(std::atomic<uint32_t>& word, int sleepers) {
  syscall(SYS_futex, &word, FUTEX_WAKE, sleepers, nullptr, nullptr, 0);
}

// The default clock is comparable between processes.
inline uint64_t nowNanoseconds(clockid_t clock = CLOCK_MONOTONIC) {
  timespec now{};
  clock_gettime(clock, &now);
  return static_cast<uint64_t>(now.tv_sec) * 1'000'000'000 + now.tv_nsec;
}

}  // namespace volcano
