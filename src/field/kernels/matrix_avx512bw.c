/* The matrix kernel for AVX-512 without VNNI: vpmaddwd on paired rows.
 * A tile of 4 registers by 6 lines takes fewer loads than one of 2 by 12, which counts when the
 * core's other thread is busy. */
#include <immintrin.h>
#include <stdint.h>

#define LIMB MV_LIMB_S16
#define PAIRED 1
enum { VECTOR_BYTES = 64, ROWS = 64, GROUP = 2, LINES = 6, STREAMS = 4 };

typedef uint32_t vector __attribute__((vector_size(VECTOR_BYTES)));

static inline void zip(vector *a, vector *b)
{
    const vector first = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
    const __m512i x = (__m512i)*a, y = (__m512i)*b;
    *a = (vector)_mm512_permutex2var_epi32(x, (__m512i)first, y);
    *b = (vector)_mm512_permutex2var_epi32(x, (__m512i)(first + 8), y);
}

static inline vector multiply_add(vector sums, vector weights, vector limbs)
{
    return sums + (vector)_mm512_madd_epi16((__m512i)weights, (__m512i)limbs);
}

#include "field/kernels/matrix_x86.h"

const mv_matrix_kernel mv_matrix_avx512bw = KERNEL_TABLE;
