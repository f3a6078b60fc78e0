/* The steps of repeat-accumulate codes: permute, scale and sum, fused into single passes. */
#ifndef MV_FIELD_ACCUMULATE_H
#define MV_FIELD_ACCUMULATE_H

#include <stdbool.h>

#include "base/size.h"
#include "field/factor.h"

/* Many vectors go through a pass together, interleaved so that one instruction serves several and
 * each scattered access moves whole cache lines: an array of bundles is x[index][vector]. */
enum { MV_WIDE_BUNDLE = 32, MV_NARROW_BUNDLE = 16 };

/* The one nonzero entry of a row or column of a scaled permutation matrix. */
typedef struct {
    uint32_t index;
    mv_factor factor;
} mv_tap;

/* Where bundles go: the first `width` elements of bundle j, for j in `kept`, to
 * data + (j - kept.first) * stride. */
typedef struct {
    mv_fe *data;
    size_t stride, width;
    mv_range kept;
    bool final; /* nothing reads them soon, so they may bypass the cache */
} mv_bundle_sink;

/* For wide bundles: bundle j is the sum over i <= j of taps[i].factor * in[taps[i].index]. */
void mv_accumulate_forward(const mv_bundle_sink *sink, const mv_fe *in, const mv_tap *taps);

/* For one vector: with z_j the sum over j <= i < length of in[sources[i].index], out[a] is the sum
 * of targets[j].factor * z_j over the j whose targets[j].index is a < n. The factors of `sources`
 * are not used: the caller has scaled `in`. sums[n] is scratch. */
void mv_accumulate_backward(mv_fe *out, size_t n, const mv_fe *in, const mv_tap *sources,
                            const mv_tap *targets, size_t length, uint64_t *sums);

/* The same for narrow bundles, where the input is a step function that has not been scaled: term i
 * is sources[i].factor * levels[level_of[sources[i].index]]. It adds to `out`. */
void mv_accumulate_backward_steps(mv_fe *out, const mv_fe *levels, const uint32_t *level_of,
                                  const mv_tap *sources, const mv_tap *targets, size_t length);

#endif
