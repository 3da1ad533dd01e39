// What the processor can do.
#pragma once

namespace volcano {

enum class InstructionSet { kPortable, kAvx2, kAvx512 };

inline bool supports(InstructionSet set) {
#if defined(__x86_64__)
  if (set == InstructionSet::kAvx2) return __builtin_cpu_supports("avx2");
  if (set == InstructionSet::kAvx512) return __builtin_cpu_supports("avx512f");
#endif
  return set == InstructionSet::kPortable;
}

inline InstructionSet bestInstructionSet() {
  if (supports(InstructionSet::kAvx512)) return InstructionSet::kAvx512;
  return supports(InstructionSet::kAvx2) ? InstructionSet::kAvx2 : InstructionSet::kPortable;
}

inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  // Otherwise GCC takes a function that only prefetches to have no effect, and drops calls to it.
  asm volatile("");
}

// Tells the processor that the caller is spinning.
inline void relaxCpu() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace volcano
