// How the quicksort's templates are compiled once for each instruction set.
//
// The build passes no -m flags. A path's source file defines VOLCANO_TARGET as its target attribute
// before it includes the templates, and every function that handles a vector carries it. Two rules
// keep the linker from handing such code to a processor that cannot run it:
//
//  1. A function marked VOLCANO_TARGET is a template over a path's `Lanes` type, or a member of it.
//  2. A `Lanes` type that needs a target lives in an unnamed namespace.
//
// Together they give all such code internal linkage. An attribute, unlike a pragma, cannot spread
// to the standard library's inline functions. Lambdas do not inherit it, so the templates use none.
#pragma once

#ifndef VOLCANO_TARGET
#define VOLCANO_TARGET
#endif

// For functions that take rows of vectors by reference: the rows stay in registers only if the
// whole network becomes one function. Builds without inlining (-O0) would only compile slowly.
#ifndef __NO_INLINE__
#define VOLCANO_INLINE VOLCANO_TARGET __attribute__((always_inline)) inline
#else
#define VOLCANO_INLINE VOLCANO_TARGET inline
#endif
