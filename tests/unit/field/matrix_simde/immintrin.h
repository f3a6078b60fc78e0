/* Found before the compiler's header, this turns the x86 matrix kernels into plain C under other
 * names, so that the tests run each of them on any machine. */
#ifndef MV_TESTS_IMMINTRIN_H
#define MV_TESTS_IMMINTRIN_H

#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx2.h>
#include <simde/x86/avx512/dpbusd.h>
#include <simde/x86/avx512/madd.h>
#include <simde/x86/avx512/permutex2var.h>

/* SIMDe 0.7 gives this alias the wrong arguments. */
#undef _mm512_madd_epi16
#define _mm512_madd_epi16 simde_mm512_madd_epi16

/* There are no such registers here, and unrolled copies of SIMDe's loops are slow to compile. */
#define IN_REGISTER(value) ((void)0)
#define UNROLL
#define SPECIALISED static __attribute__((noinline))

#define mv_matrix_avx2 emulated_avx2
#define mv_matrix_avx512bw emulated_avx512bw
#define mv_matrix_avx512 emulated_avx512

#endif
