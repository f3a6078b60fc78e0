/* Element-wise kernels. The simplest are plain loops, which the compiler vectorises. */
#include "base/memory.h"
#include "field/kernels/lanes.h"

/* In words. The processor's own prefetching stops at each page. */
enum { AHEAD = 512 };

static uint32_t largest(const uint32_t *words, size_t n)
{
    uint32_t most = 0;
#pragma omp simd reduction(max : most)
    for (size_t i = 0; i < n; i++)
        most = words[i] > most ? words[i] : most;
    return most;
}

typedef enum { SUM, DIFFERENCE, CENTRED_DIFFERENCE } operation;

SPECIALISED lanes operate(operation op, lanes a, lanes b)
{
    if (op == SUM)
        return lanes_add(lanes_from_centred(a), b);
    if (op == DIFFERENCE)
        return lanes_sub(a, b);
    /* A centred value is the canonical form of itself plus a half, less that half. */
    return lanes_sub(lanes_add(a, lanes_splat(MV_FIELD_HALF)), b) - MV_FIELD_HALF;
}

SPECIALISED void operate_on_all(operation op, uint32_t *out, const uint32_t *a, const mv_fe *b,
                                size_t n)
{
    const size_t whole = n - n % LANES, rest = (n - whole) * sizeof *out;
    for (size_t i = 0; i < mv_min(AHEAD, n); i += LINE_WORDS)
        __builtin_prefetch(b + i, 0, 2);
    for (size_t i = 0; i < whole; i += LANES) {
        __builtin_prefetch(b + mv_min(i + AHEAD, n), 0, 2);
        lanes_store(out + i, operate(op, lanes_load(a + i), lanes_load(b + i)));
    }
    if (rest > 0) {
        lanes last[2] = {{0}};
        memcpy(&last[0], a + whole, rest);
        memcpy(&last[1], b + whole, rest);
        last[0] = operate(op, last[0], last[1]);
        memcpy(out + whole, &last[0], rest);
        mv_wipe(last, sizeof last);
    }
}

static void add(mv_fe *out, const mv_residue *a, const mv_fe *b, size_t n)
{
    operate_on_all(SUM, out, a, b, n);
}

static void sub(mv_fe *out, const mv_fe *a, const mv_fe *b, size_t n)
{
    operate_on_all(DIFFERENCE, out, a, b, n);
}

static void sub_centred(int32_t *out, const mv_fe *a, const mv_fe *b, size_t n)
{
    operate_on_all(CENTRED_DIFFERENCE, (uint32_t *)out, a, b, n);
}

static void from_centred(mv_fe *out, const int32_t *in, size_t n)
{
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        out[i] = mv_fe_from_centred(in[i]);
}

static void to_centred(int32_t *out, const mv_fe *in, size_t n)
{
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        out[i] = mv_fe_centred(in[i]);
}

/* Four digits can overflow a word, so the fourth is reduced apart from the others. */
SPECIALISED void sum_digits(mv_fe *out, const int8_t *digits, size_t stride, size_t planes,
                            size_t n)
{
#pragma omp simd
    for (size_t i = 0; i < n; i++) {
        const int32_t low = digits[i] + (planes > 1 ? digits[stride + i] * (1 << 8) : 0) +
                            (planes > 2 ? digits[2 * stride + i] * (1 << 16) : 0);
        const mv_fe half_top =
            planes > 3 ? mv_fe_from_centred(digits[3 * stride + i] * (1 << 23)) : 0;
        out[i] = mv_fe_add(mv_fe_from_centred(low), mv_fe_add(half_top, half_top));
    }
}

static void from_digits(mv_fe *out, const int8_t *digits, size_t stride, size_t planes, size_t n)
{
    if (planes == 1)
        sum_digits(out, digits, stride, 1, n);
    else if (planes == 2)
        sum_digits(out, digits, stride, 2, n);
    else if (planes == 3)
        sum_digits(out, digits, stride, 3, n);
    else
        sum_digits(out, digits, stride, 4, n);
}

static void scale(mv_fe *out, const mv_fe *a, mv_fe weight, size_t n)
{
    const mv_factor factor = mv_factor_of(weight);
    size_t i = 0;
    for (; i + LANES <= n; i += LANES)
        lanes_store(out + i, lanes_scale(lanes_load(a + i), factor));
    for (; i < n; i++)
        out[i] = mv_fe_mul(a[i], weight);
}

/* Canonical products are below p 2^31, so two are added for each fold. */
SPECIALISED void dots_of(mv_fe *out, const mv_fe *a, size_t stride, size_t count,
                         const mv_residue *b, size_t n)
{
    enum { STEP = 2 * LANES };
    products sums[MV_DOTS_MAX] = {{{0}, {0}}};
    const size_t whole = n - n % STEP;
    for (size_t i = 0; i < whole; i += STEP) {
        const lanes first = lanes_from_centred(lanes_load(b + i));
        const lanes second = lanes_from_centred(lanes_load(b + i + LANES));
#pragma GCC unroll 2
        for (size_t k = 0; k < count; k++) {
            const mv_fe *line = a + k * stride;
            for (size_t j = 0; j < STEP; j += LINE_WORDS)
                __builtin_prefetch(line + mv_min(i + j + AHEAD, n), 0, 2);
            const products x = products_of(lanes_load(line + i), first);
            const products y = products_of(lanes_load(line + i + LANES), second);
            sums[k] = products_add(sums[k], (products){x.even + y.even, x.odd + y.odd});
        }
    }
    for (size_t k = 0; k < count; k++) {
        uint64_t total =
            lanes_total(lanes_scale(products_reduce(sums[k]), mv_factor_of(mv_factor_of(1))));
        for (size_t i = whole; i < n; i++)
            total += mv_fe_mul(a[k * stride + i], mv_fe_from_centred((int32_t)b[i]));
        out[k] = mv_fe_from_u64(total);
    }
}

static void dots(mv_fe *out, const mv_fe *a, size_t stride, size_t count, const mv_residue *b,
                 size_t n)
{
    _Static_assert(MV_DOTS_MAX == 2, "each count has its loop");
    if (count == 1)
        dots_of(out, a, stride, 1, b, n);
    else
        dots_of(out, a, stride, 2, b, n);
}

const mv_vector_kernels LANES_NAME(mv_vector) = {
    .largest = largest,
    .add = add,
    .sub = sub,
    .sub_centred = sub_centred,
    .scale = scale,
    .from_centred = from_centred,
    .to_centred = to_centred,
    .from_digits = from_digits,
    .dots = dots,
};
