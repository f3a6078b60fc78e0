/* Passes over bundles. The taps are known in advance, so each scattered bundle is prefetched, and
 * a pass keeps its pace when its input outgrows the caches. */
#include "field/kernels/lanes.h"

enum {
    WIDE = MV_WIDE_BUNDLE / LANES, /* registers */
    NARROW = MV_NARROW_BUNDLE / LANES,
    AHEAD = 16 /* taps */
};

typedef enum { DISCARD, STORE, STREAM, STORE_PART } output;

SPECIALISED void put(mv_fe *out, const lanes *sums, size_t width, output how)
{
    mv_fe part[MV_WIDE_BUNDLE];
#pragma GCC unroll 16
    for (size_t r = 0; r < WIDE; r++) {
        if (how == STREAM)
            lanes_stream(out + r * LANES, sums[r]);
        else
            lanes_store((how == STORE ? out : part) + r * LANES, sums[r]);
    }
    if (how == STORE_PART)
        memcpy(out, part, width * sizeof *out);
}

/* Carries the running sums over these taps. */
SPECIALISED void run(lanes *sums, mv_bundle_sink sink, const mv_fe *in, const mv_tap *taps,
                     size_t count, output how)
{
    for (size_t j = 0; j < count; j++) {
        const mv_fe *soon = in + (size_t)taps[mv_min(j + AHEAD, count - 1)].index * MV_WIDE_BUNDLE;
        for (size_t i = 0; i < MV_WIDE_BUNDLE; i += CACHE_LINE / sizeof *in)
            __builtin_prefetch(soon + i, 0, 3);
        const mv_tap tap = taps[j];
        const mv_fe *bundle = in + (size_t)tap.index * MV_WIDE_BUNDLE;
#pragma GCC unroll 16
        for (size_t r = 0; r < WIDE; r++)
            sums[r] = lanes_add(sums[r], lanes_scale(lanes_load(bundle + r * LANES), tap.factor));
        if (how != DISCARD)
            put(sink.data + j * sink.stride, sums, sink.width, how);
    }
}

static void forward(const mv_bundle_sink *sink, const mv_fe *in, const mv_tap *taps)
{
    const bool whole_lines =
        ((uintptr_t)sink->data | sink->stride * sizeof *sink->data) % CACHE_LINE == 0;
    lanes sums[WIDE] = {{0}};
    run(sums, *sink, in, taps, sink->kept.first, DISCARD);
    taps += sink->kept.first;
    if (sink->width < MV_WIDE_BUNDLE) {
        run(sums, *sink, in, taps, sink->kept.count, STORE_PART);
    } else if (sink->final && whole_lines) {
        run(sums, *sink, in, taps, sink->kept.count, STREAM);
        lanes_stream_fence();
    } else {
        run(sums, *sink, in, taps, sink->kept.count, STORE);
    }
}

static void backward_steps(mv_fe *out, const mv_fe *levels, const uint32_t *level_of,
                           const mv_tap *sources, const mv_tap *targets, size_t length)
{
    lanes sums[NARROW] = {{0}};
    for (size_t j = length; j-- > 0;) {
        const size_t soon = j - mv_min(j, AHEAD);
        __builtin_prefetch(level_of + sources[soon].index, 0, 3);
        __builtin_prefetch(out + (size_t)targets[soon].index * MV_NARROW_BUNDLE, 1, 3);
        const mv_tap source = sources[j], target = targets[j];
        const mv_fe *level = levels + (size_t)level_of[source.index] * MV_NARROW_BUNDLE;
        mv_fe *bundle = out + (size_t)target.index * MV_NARROW_BUNDLE;
#pragma GCC unroll 16
        for (size_t r = 0; r < NARROW; r++) {
            sums[r] = lanes_add(sums[r], lanes_scale(lanes_load(level + r * LANES), source.factor));
            const lanes term = lanes_scale(sums[r], target.factor);
            lanes_store(bundle + r * LANES, lanes_add(lanes_load(bundle + r * LANES), term));
        }
    }
}

const mv_accumulate_kernels LANES_NAME(mv_accumulate) = {.forward = forward,
                                                         .backward_steps = backward_steps};
