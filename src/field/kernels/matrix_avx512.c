/* The matrix kernel for AVX-512 VNNI: vpdpbusd, of unsigned limbs with signed weights.
 * A step is 24 independent products from 14 loads, so neither latency nor loads hold up two
 * multipliers. */
#include <immintrin.h>
#include <stdint.h>

#define LIMB MV_LIMB_U8
enum { VECTOR_BYTES = 64, ROWS = 32, GROUP = 4, LINES = 12 };

typedef __m512i vector;

static inline vector broadcast(int32_t word)
{
    return _mm512_set1_epi32(word);
}

static inline vector load_weights(const int8_t *weights)
{
    return _mm512_load_si512(weights);
}

static inline vector multiply_add(vector sums, vector weights, vector limbs)
{
    return _mm512_dpbusd_epi32(sums, limbs, weights);
}

#include "field/kernels/matrix_x86.h"

const mv_matrix_kernel mv_matrix_avx512 = KERNEL_TABLE;
