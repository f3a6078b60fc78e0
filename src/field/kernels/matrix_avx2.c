/* The matrix kernel for AVX2: vpmaddwd on weights widened as they are loaded. (vpmaddubsw would
 * saturate.) Twelve sums, two of weights, a group of limbs and a product fill the 16 registers. */
#include <immintrin.h>
#include <stdint.h>

#define LIMB MV_LIMB_S16
enum { VECTOR_BYTES = 32, ROWS = 16, GROUP = 2, LINES = 6, STREAMS = 2 };

typedef int32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline vector load_weights(const int8_t *weights)
{
    return (vector)_mm256_cvtepi8_epi16(_mm_load_si128((const __m128i *)weights));
}

static inline vector multiply_add(vector sums, vector weights, vector limbs)
{
    return sums + (vector)_mm256_madd_epi16((__m256i)weights, (__m256i)limbs);
}

#include "field/kernels/matrix_x86.h"

const mv_matrix_kernel mv_matrix_avx2 = KERNEL_TABLE;
