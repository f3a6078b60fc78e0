/* FLINT as a peer: a well-tuned general library for matrices modulo a word-sized prime. */
#ifndef MV_BENCH_SUITES_FLINT_H
#define MV_BENCH_SUITES_FLINT_H

#include "bench/sweep.h"

/* NULL in a build without FLINT. */
const char *mv_flint_version(void);

/* Times an n by n matrix against some vectors, on one thread. Without FLINT the point is skipped.
 */
mv_status mv_bench_flint(mv_sweep *sweep, size_t n, size_t vectors);

#endif
