/* Found before the compiler's header, this turns the x86 matrix kernels into plain C under other
 * names, so that the tests run each of them on any machine. */
#ifndef MV_TESTS_IMMINTRIN_H
#define MV_TESTS_IMMINTRIN_H

#include "../lanes_simde/immintrin.h"

/* There are no such registers here, and unrolled copies of SIMDe's loops are slow to compile. */
#define IN_REGISTER(value) ((void)0)
#define UNROLL
#define SPECIALISED static __attribute__((noinline))

#define mv_matrix_avx2 emulated_avx2
#define mv_matrix_avx512bw emulated_avx512bw
#define mv_matrix_avx512 emulated_avx512

#endif
