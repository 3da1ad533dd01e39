// Binding a thread to a processor.
#pragma once

#include <sched.h>

#include <cstdint>

namespace volcano {

// Binds this thread, and those it starts, to one of the processors that it may use; the indexes go
// round them. Where the system refuses, it stays unbound.
inline void bindToProcessor(uint32_t index) {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  uint32_t toSkip = index % CPU_COUNT(&allowed);
  for (int processor = 0; processor < CPU_SETSIZE; ++processor) {
    if (!CPU_ISSET(processor, &allowed) || toSkip-- > 0) continue;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(processor, &one);
    sched_setaffinity(0, sizeof one, &one);
    return;
  }
}

}  // namespace volcano
