#include "base/isa.h"
#include "field/kernels/table.h"

const mv_kernels *mv_kernels_current(void)
{
    static const mv_kernels *const tables[MV_ISA_COUNT] = {
        [MV_ISA_PORTABLE] = &mv_kernels_portable,
#ifdef HAVE_AVX2
        [MV_ISA_AVX2] = &mv_kernels_avx2,
#endif
#ifdef HAVE_AVX512BW
        [MV_ISA_AVX512BW] = &mv_kernels_avx512,   [MV_ISA_AVX512] = &mv_kernels_avx512,
#endif
#ifdef HAVE_NEON
        [MV_ISA_NEON] = &mv_kernels_neon,
#endif
    };
    return tables[mv_isa_current()];
}
