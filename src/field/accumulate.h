/* The steps of repeat-accumulate codes: permute, scale and sum, fused into single passes. */
#ifndef MV_FIELD_ACCUMULATE_H
#define MV_FIELD_ACCUMULATE_H

#include "base/size.h"
#include "field/factor.h"

/* Many vectors go through a pass together, interleaved as x[index][vector], so one instruction
 * serves several and each scattered access moves a bundle of whole cache lines. */
enum { MV_WIDE_BUNDLE = 32, MV_NARROW_BUNDLE = 16 };

/* A matrix with one nonzero entry in each row, or in each column: factor[j], at index[j]. */
typedef struct {
    const uint32_t *index;
    const mv_factor *factor;
} mv_taps;

/* The first `width` elements of each of `length` lines, with line j at data + j * stride. */
typedef struct {
    mv_fe *data;
    size_t length, stride, width;
} mv_strip;

/* For wide bundles: line places[j] of `out`, which is at most a bundle wide, becomes the sum over
 * i <= j of taps.factor[i] * in[taps.index[i]]. Whole cache lines go straight to memory. */
void mv_accumulate_scatter(mv_strip out, const uint32_t *places, const mv_fe *in, mv_taps taps);

/* Line j becomes the sum over i <= j of factors[i] times line i. */
void mv_accumulate_in_place(mv_strip lines, const mv_factor *factors);

/* For one vector: with z_j the sum over j <= i < length of in[sources[i]], out[a] is the sum of
 * targets.factor[j] * z_j over the j whose targets.index[j] is a < n. sums[n] is scratch. */
void mv_accumulate_backward(mv_fe *out, size_t n, const mv_fe *in, const uint32_t *sources,
                            mv_taps targets, size_t length, uint64_t *sums);

/* The same for narrow bundles, where the input is a step function that is still to be scaled: term
 * i is sources.factor[i] * levels[level_of[sources.index[i]]]. It adds to `out`, which is aligned.
 */
void mv_accumulate_backward_steps(mv_fe *out, const mv_fe *levels, const uint32_t *level_of,
                                  mv_taps sources, mv_taps targets, size_t length);

#endif
