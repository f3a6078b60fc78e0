/* Found before the compiler's header, this turns the x86 lanes into plain C. */
#ifndef MV_TESTS_LANES_IMMINTRIN_H
#define MV_TESTS_LANES_IMMINTRIN_H

#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

/* SIMDe 0.7 gives the first alias the wrong arguments, and lacks the others. */
#undef _mm512_madd_epi16
#undef _mm512_stream_si512
#undef _mm512_movehdup_ps
#undef _mm512_mask_movehdup_ps
#define _mm512_madd_epi16 simde_mm512_madd_epi16
#define _mm512_stream_si512 simde_mm512_store_si512
#define _mm512_movehdup_ps duplicate_odd
#define _mm512_mask_movehdup_ps(kept, mask, a) simde_mm512_mask_mov_ps(kept, mask, duplicate_odd(a))

static inline __m512 duplicate_odd(__m512 a)
{
    const __m512i odd = _mm512_set_epi32(15, 15, 13, 13, 11, 11, 9, 9, 7, 7, 5, 5, 3, 3, 1, 1);
    return (__m512)_mm512_permutexvar_epi32(odd, (__m512i)a);
}

#endif
