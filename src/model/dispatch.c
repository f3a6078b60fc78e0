#include "model/steps.h"

#include "base/isa.h"

const mv_steps *mv_steps_current(void)
{
    switch (mv_isa_current()) {
#ifdef HAVE_AVX2
    case MV_ISA_AVX2:
        return &mv_steps_avx2;
#endif
#ifdef HAVE_AVX512BW
    case MV_ISA_AVX512BW:
    case MV_ISA_AVX512:
        return &mv_steps_avx512;
#endif
    default:
        return &mv_steps_portable; /* four lanes: SSE2, or NEON */
    }
}
