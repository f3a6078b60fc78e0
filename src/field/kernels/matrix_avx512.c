/* The matrix kernel for AVX-512 VNNI: vpdpbusd, of unsigned limbs with signed weights.
 * A step is 24 independent products from 14 loads, so neither latency nor loads hold up two
 * multipliers. */
#include <immintrin.h>
#include <stdint.h>

#define LIMB MV_LIMB_U8
#define PAIRED 0
enum { VECTOR_BYTES = 64, ROWS = 32, GROUP = 4, LINES = 12, STREAMS = 4 };

typedef uint32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline vector multiply_add(vector sums, vector weights, vector limbs)
{
    return (vector)_mm512_dpbusd_epi32((__m512i)sums, (__m512i)limbs, (__m512i)weights);
}

#include "field/kernels/matrix_x86.h"

const mv_matrix_kernel mv_matrix_avx512 = KERNEL_TABLE;
