/* The matrix kernel for AVX-512 without VNNI: vpmaddwd on weights widened as they are loaded.
 * A tile of 4 registers by 6 lines takes fewer loads than one of 2 by 12, which counts when the
 * core's other thread is busy. */
#include <immintrin.h>
#include <stdint.h>

#define LIMB MV_LIMB_S16
enum { VECTOR_BYTES = 64, ROWS = 64, GROUP = 2, LINES = 6, STREAMS = 4 };

typedef int32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline vector load_weights(const int8_t *weights)
{
    return (vector)_mm512_cvtepi8_epi16(_mm256_load_si256((const __m256i *)weights));
}

static inline vector multiply_add(vector sums, vector weights, vector limbs)
{
    return sums + (vector)_mm512_madd_epi16((__m512i)weights, (__m512i)limbs);
}

#include "field/kernels/matrix_x86.h"

const mv_matrix_kernel mv_matrix_avx512bw = KERNEL_TABLE;
