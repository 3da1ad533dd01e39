// Stands in for the compiler's <immintrin.h> when this folder is on the include path, so that
// AVX-512 source runs unchanged, through SIMDe, on a processor without it.
#pragma once

// Keeps SIMDe from including the real header, which this one hides.
#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

// With its usual target, the compiler would turn the emulation back into AVX-512.
#define VOLCANO_TARGET

// SIMDe 0.7 lacks this comparison.
#ifndef _mm512_cmpgt_epu64_mask
// NOLINTNEXTLINE(bugprone-reserved-identifier): the name is Intel's.
#define _mm512_cmpgt_epu64_mask(a, b) \
  static_cast<simde__mmask8>(~simde_mm512_cmple_epu64_mask(a, b))
#endif
