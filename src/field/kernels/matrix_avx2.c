/* The matrix kernel for AVX2: vpmaddwd on paired rows. (vpmaddubsw would
 * saturate.) Twelve sums, two of weights, a group of limbs and a product fill the 16 registers. */
#include <immintrin.h>
#include <stdint.h>

#define LIMB MV_LIMB_S16
#define PAIRED 1
enum { VECTOR_BYTES = 32, ROWS = 16, GROUP = 2, LINES = 6, STREAMS = 2 };

typedef uint32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline void zip(vector *a, vector *b)
{
    const __m256i low = _mm256_unpacklo_epi32((__m256i)*a, (__m256i)*b);
    const __m256i high = _mm256_unpackhi_epi32((__m256i)*a, (__m256i)*b);
    *a = (vector)_mm256_permute2x128_si256(low, high, 0x20);
    *b = (vector)_mm256_permute2x128_si256(low, high, 0x31);
}

static inline vector multiply_add(vector sums, vector weights, vector limbs)
{
    return sums + (vector)_mm256_madd_epi16((__m256i)weights, (__m256i)limbs);
}

#include "field/kernels/matrix_x86.h"

const mv_matrix_kernel mv_matrix_avx2 = KERNEL_TABLE;
