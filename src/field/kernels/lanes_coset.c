/* An inverse transform by decimation in frequency, the shift to the coset, and a forward transform
 * by decimation in time. The coefficients between them are in bit-reversed order, so nothing is
 * ever sorted, and both transforms finish with one leaf while it is in the first-level cache.
 *
 * Butterflies whose ends lie in one register work on pairs of registers: each zip of a pair
 * rotates the bits of the index by one, which brings the next bit to the top. */
#include "field/kernels/lanes.h"

enum { PAIR = 2 * LANES, LEAF = 2048 };

typedef enum { INVERSE, FORWARD } direction;

SPECIALISED void butterfly(lanes *a, lanes *b, lanes roots, direction way)
{
    const lanes x = *a, y = way == FORWARD ? lanes_mul(*b, roots) : *b;
    *a = lanes_add(x, y);
    *b = way == FORWARD ? lanes_sub(x, y) : lanes_mul(x - y + MV_FIELD_MODULUS, roots);
}

/* The butterflies of span half >= LANES, over n values. */
SPECIALISED void outer_stage(mv_fe *values, size_t n, size_t half, const mv_factor *roots,
                             direction way)
{
    for (mv_fe *block = values; block < values + n; block += 2 * half) {
        for (size_t j = 0; j < half; j += LANES) {
            lanes a = lanes_load(block + j), b = lanes_load(block + half + j);
            butterfly(&a, &b, lanes_load(roots + half + j), way);
            lanes_store(block + j, a);
            lanes_store(block + half + j, b);
        }
    }
}

/* The butterflies of span 1 < half < LANES. */
SPECIALISED void inner_stage(mv_fe *values, size_t n, size_t half, const mv_factor *roots,
                             direction way)
{
    mv_factor spread[LANES];
    for (size_t lane = 0; lane < LANES; lane++)
        spread[lane] = roots[half + lane * half / LANES];
    for (mv_fe *pair = values; pair < values + n; pair += PAIR) {
        lanes a = lanes_load(pair), b = lanes_load(pair + LANES);
        if (way == INVERSE)
            lanes_zip(&a, &b);
        butterfly(&a, &b, lanes_load(spread), way);
        if (way == FORWARD)
            lanes_unzip(&a, &b);
        lanes_store(pair, a);
        lanes_store(pair + LANES, b);
    }
}

/* The butterflies of span 1, whose root is 1, on both sides of the shift. */
static void middle_stage(mv_fe *values, size_t n, const mv_factor *shifts)
{
    for (size_t i = 0; i < n; i += PAIR) {
        lanes a = lanes_load(values + i), b = lanes_load(values + i + LANES);
        lanes even = lanes_load(shifts + i), odd = lanes_load(shifts + i + LANES);
        lanes_zip(&a, &b);
        lanes_unzip(&even, &odd);
        const lanes x = lanes_mul(a + b, even), y = lanes_mul(a - b + MV_FIELD_MODULUS, odd);
        a = lanes_add(x, y);
        b = lanes_sub(x, y);
        lanes_unzip(&a, &b);
        lanes_store(values + i, a);
        lanes_store(values + i + LANES, b);
    }
}

static void extend_leaf(const mv_coset *coset, mv_fe *values, size_t n, const mv_factor *shifts)
{
    for (size_t half = n / 2; half >= LANES; half /= 2)
        outer_stage(values, n, half, coset->inverse_roots, INVERSE);
    for (size_t half = LANES / 2; half > 1; half /= 2)
        inner_stage(values, n, half, coset->inverse_roots, INVERSE);
    middle_stage(values, n, shifts);
    for (size_t half = 2; half < LANES; half *= 2)
        inner_stage(values, n, half, coset->roots, FORWARD);
    for (size_t half = LANES; half < n; half *= 2)
        outer_stage(values, n, half, coset->roots, FORWARD);
}

/* Depth first: before a leaf, split each block that starts there, and after it, join each block
 * that ends there. */
static void extend(const mv_coset *coset, mv_fe *values)
{
    const size_t leaf = mv_min(LEAF, coset->size);
    for (size_t first = 0, end = leaf; first < coset->size; first = end, end += leaf) {
        for (size_t n = coset->size; n > leaf; n /= 2)
            if (first % n == 0)
                outer_stage(values + first, n, n / 2, coset->inverse_roots, INVERSE);
        extend_leaf(coset, values + first, leaf, coset->shifts + first);
        for (size_t n = 2 * leaf; end % n == 0; n *= 2)
            outer_stage(values + end - n, n, n / 2, coset->roots, FORWARD);
    }
}

const mv_coset_kernels LANES_NAME(mv_coset) = {.extend = extend};
