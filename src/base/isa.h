/* Which instruction set the kernels use. Every choice gives the same bits. */
#ifndef MV_BASE_ISA_H
#define MV_BASE_ISA_H

#include <stdbool.h>

#include "base/error.h"

/* Within one architecture, later is better. */
typedef enum {
    MV_ISA_PORTABLE,
    MV_ISA_AVX2,     /* with FMA */
    MV_ISA_AVX512BW, /* F, BW, DQ and VL */
    MV_ISA_AVX512,   /* and VNNI */
    MV_ISA_NEON,     /* with dot products */
    MV_ISA_COUNT
} mv_isa;

/* Chooses the best that this machine runs, or the one that MAVERICK_KERNEL names.
 * Until then the choice is portable. Call it before any thread computes. */
mv_status mv_isa_init(void);

mv_isa mv_isa_current(void);

/* Whether it was built and this processor runs it. */
bool mv_isa_available(mv_isa isa);

/* Switches to an available set, for tests and benchmarks. No thread may be computing. */
void mv_isa_select(mv_isa isa);

const char *mv_isa_name(mv_isa isa);

#endif
