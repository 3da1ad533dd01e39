// Sleeping on a shared word for one's turn, so that those whose turn has not come sleep on.
#pragma once

#include "os/futex.h"

namespace volcano {

// As futexWait. Turns that are a multiple of 32 apart are woken together.
inline void futexAwaitTurn(std::atomic<uint32_t>& word, uint32_t expected, uint32_t turn,
                           int milliseconds) {
  const uint64_t end = nowNanoseconds() + milliseconds * uint64_t{1'000'000};
  const timespec deadline{static_cast<time_t>(end / 1'000'000'000),
                          static_cast<long>(end % 1'000'000'000)};
  syscall(SYS_futex, &word, FUTEX_WAIT_BITSET, expected, &deadline, nullptr, 1U << turn % 32);
}

inline void futexWakeTurn(std::atomic<uint32_t>& word, uint32_t turn) {
  syscall(SYS_futex, &word, FUTEX_WAKE_BITSET, INT32_MAX, nullptr, nullptr, 1U << turn % 32);
}

}  // namespace volcano
