/* Vectors as wide as the instruction set that this is compiled for.
 *
 * The width cannot show in a result. Each operation works lane by lane, with one IEEE rounding and
 * no fused multiply-add. A sum along an array is kept as SUM_LANES partial sums, term i in sum
 * i mod SUM_LANES, which are then folded in one fixed order. */
#ifndef MV_MODEL_KERNELS_LANES_H
#define MV_MODEL_KERNELS_LANES_H

#include <float.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if FLT_EVAL_METHOD != 0 || defined(__FAST_MATH__)
#error "the logits must not depend on the compiler: no excess precision, no fast-math"
#endif

/* x86 has at_least and at_most as single instructions, which compilers do not find. */
#if defined(__AVX512F__)
#include <immintrin.h>
enum { LANES = 16 };
#define AT_LEAST _mm512_max_ps
#define AT_MOST _mm512_min_ps
#elif defined(__AVX2__)
#include <immintrin.h>
enum { LANES = 8 };
#define AT_LEAST _mm256_max_ps
#define AT_MOST _mm256_min_ps
#else
enum { LANES = 4 };
#define AT_LEAST(v, bound) choose((v) > (bound), v, bound)
#define AT_MOST(v, bound) choose((v) < (bound), v, bound)
#endif
enum { SUM_LANES = 16, SUM_VECTORS = SUM_LANES / LANES };

typedef float floats __attribute__((vector_size(LANES * sizeof(float))));
typedef int32_t ints __attribute__((vector_size(LANES * sizeof(int32_t))));
typedef uint32_t words __attribute__((vector_size(LANES * sizeof(uint32_t))));

#define INLINE static inline __attribute__((always_inline))

INLINE floats splat(float value)
{
    return value - (floats){0};
}

/* Kept out of line: an array's last, partial vector is rare. */
__attribute__((noinline, cold)) static floats load_tail(const void *array, size_t at, size_t n)
{
    floats v = {0};
    if (at < n)
        memcpy(&v, (const float *)array + at, (n - at) * sizeof(float));
    return v;
}

__attribute__((noinline, cold)) static void store_tail(void *array, size_t at, size_t n, floats v)
{
    if (at < n)
        memcpy((float *)array + at, &v, (n - at) * sizeof(float));
}

/* The 32-bit elements from `at` on, of an array of n. Lanes past its end are zero, or are not
 * stored. */
INLINE floats load(const void *array, size_t at, size_t n)
{
    if (at + LANES > n)
        return load_tail(array, at, n);
    floats v;
    memcpy(&v, (const float *)array + at, sizeof v);
    return v;
}

INLINE void store(void *array, size_t at, size_t n, floats v)
{
    if (at + LANES > n)
        store_tail(array, at, n, v);
    else
        memcpy((float *)array + at, &v, sizeof v);
}

INLINE floats choose(ints mask, floats yes, floats no)
{
    return (floats)((mask & (ints)yes) | (~mask & (ints)no));
}

/* v, with `fill` in the lanes that lie past the end of the array. */
INLINE floats pad(floats v, size_t at, size_t n, float fill)
{
    static const float index[SUM_LANES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    if (at + LANES <= n)
        return v;
    return choose(load(index, 0, LANES) < (float)(at < n ? n - at : 0), v, splat(fill));
}

/* Both give `bound` where v is NaN. */
INLINE floats at_least(floats v, floats bound)
{
    return AT_LEAST(v, bound);
}

INLINE floats at_most(floats v, floats bound)
{
    return AT_MOST(v, bound);
}

INLINE floats magnitude(floats v)
{
    return (floats)((ints)v & INT32_MAX);
}

INLINE floats widen(ints v)
{
    return __builtin_convertvector(v, floats);
}

INLINE float fold_sum(const floats partial[SUM_VECTORS])
{
    float sums[SUM_LANES];
    memcpy(sums, partial, sizeof sums);
    for (size_t half = SUM_LANES / 2; half > 0; half /= 2)
        for (size_t i = 0; i < half; i++)
            sums[i] += sums[half + i];
    return sums[0];
}

/* The nearest integers, ties to even, within +-limit; 0 for NaN. Adding 2^23 rounds a smaller
 * magnitude, and a larger one is whole already. */
INLINE ints round_saturating(floats v, float limit)
{
    const floats size = magnitude(v);
    const floats capped = at_most((floats)((ints)size & (size >= 0)), splat(limit));
    const floats shift = (floats)((ints)splat(0x1p23F) & (capped < 0x1p23F));
    const floats whole = (capped + shift) - shift;
    return __builtin_convertvector((floats)((ints)whole | ((ints)v & INT32_MIN)), ints);
}

/* The same in half the steps, for a limit up to 2^22. The sum leaves the integer in its low bits.
 */
INLINE ints round_small(floats v, float limit)
{
    const floats number = (floats)((ints)v & (magnitude(v) >= 0)), shift = splat(0x1.8p23F);
    return (ints)(at_most(at_least(number, splat(-limit)), splat(limit)) + shift) - (ints)shift;
}

/* exp(v) within 3 units in the last place, for v held to [-60, 60]; NaN counts as -60. The bounds
 * keep what follows clear of infinities, and of subnormal numbers, which are slow. */
INLINE floats exponential(floats v)
{
    v = at_most(at_least(v, splat(-60)), splat(60));

    /* v = k ln 2 + r. The sum leaves k in its low bits; ln 2 is split so that k times the first
     * part is exact. */
    const floats shifted = v * 0x1.715476p0F + 0x1.8p23F;
    const floats k = shifted - 0x1.8p23F;
    const floats r = (v - k * 0x1.62e4p-1F) - k * 0x1.7f7d1cp-20F;

    floats series = r * (1.0F / 720) + 1.0F / 120;
    series = series * r + 1.0F / 24;
    series = series * r + 1.0F / 6;
    series = series * r + 0.5F;
    series = series * r + 1;
    series = series * r + 1;
    return (floats)((words)series + ((words)shifted << 23));
}

#endif
