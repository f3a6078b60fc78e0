/* The matrix kernel for AVX2: vpmaddwd on weights widened as they are loaded. (vpmaddubsw would
 * saturate.) Twelve sums, two of weights, a group of limbs and a product fill the 16 registers. */
#include <immintrin.h>
#include <stdint.h>

#define LIMB MV_LIMB_S16
enum { VECTOR_BYTES = 32, ROWS = 16, GROUP = 2, LINES = 6 };

typedef __m256i vector;

static inline vector broadcast(int32_t word)
{
    return _mm256_set1_epi32(word);
}

static inline vector load_weights(const int8_t *weights)
{
    return _mm256_cvtepi8_epi16(_mm_load_si128((const __m128i *)weights));
}

static inline vector multiply_add(vector sums, vector weights, vector limbs)
{
    return _mm256_add_epi32(sums, _mm256_madd_epi16(weights, limbs));
}

#include "field/kernels/matrix_x86.h"

const mv_matrix_kernel mv_matrix_avx2 = KERNEL_TABLE;
