/* Passes of permutation, scaling and summation. The indices are known in advance, so scattered
 * bundles are prefetched, and a pass keeps its pace when its input outgrows the caches. */
#include "base/memory.h"
#include "field/kernels/lanes.h"

enum {
    WIDE = MV_WIDE_BUNDLE / LANES, /* registers */
    NARROW = MV_NARROW_BUNDLE / LANES,
    LINE_WORDS = CACHE_LINE / sizeof(uint32_t),
    STEPS_AHEAD = 16,
    WORDS_AHEAD = 1024,
    BLOCK = 256 /* steps */
};

SPECIALISED void add_bundle(lanes *sums, const mv_fe *bundle, mv_factor factor, size_t registers)
{
#pragma GCC unroll 16
    for (size_t r = 0; r < registers; r++)
        sums[r] = lanes_add(sums[r], lanes_scale(lanes_load(bundle + r * LANES), factor));
}

SPECIALISED void scatter_by(mv_strip out, const uint32_t *places, const mv_fe *in, mv_taps taps,
                            bool streaming)
{
    lanes sums[WIDE] = {{0}};
    for (size_t j = 0; j < out.length; j++) {
        const size_t soon = mv_min(j + STEPS_AHEAD, out.length - 1);
        for (size_t i = 0; i < MV_WIDE_BUNDLE; i += LINE_WORDS) {
            __builtin_prefetch(in + (size_t)taps.index[soon] * MV_WIDE_BUNDLE + i, 0, 3);
            if (!streaming && i < out.width)
                __builtin_prefetch(out.data + places[soon] * out.stride + i, 1, 2);
        }
        add_bundle(sums, in + (size_t)taps.index[j] * MV_WIDE_BUNDLE, taps.factor[j], WIDE);
        mv_fe *line = out.data + places[j] * out.stride;
        if (streaming) {
#pragma GCC unroll 16
            for (size_t r = 0; r < WIDE; r++)
                lanes_stream(line + r * LANES, sums[r]);
        } else {
            memcpy(line, sums, out.width * sizeof *line);
        }
    }
}

static void scatter(mv_strip out, const uint32_t *places, const mv_fe *in, mv_taps taps)
{
    const bool aligned = (uintptr_t)out.data % CACHE_LINE == 0 && out.stride % LINE_WORDS == 0;
    if (aligned && out.width == MV_WIDE_BUNDLE) {
        scatter_by(out, places, in, taps, true);
        lanes_stream_fence();
    } else {
        scatter_by(out, places, in, taps, false);
    }
}

static void in_place(mv_strip lines, const mv_factor *factors)
{
    const size_t ahead = mv_div_up(WORDS_AHEAD, lines.width),
                 whole = lines.width - lines.width % LANES;
    for (size_t j = 0; j < lines.length; j++) {
        mv_fe *line = lines.data + j * lines.stride;
        const mv_fe *soon = lines.data + mv_min(j + ahead, lines.length - 1) * lines.stride;
        const mv_fe *before = j > 0 ? line - lines.stride : line;
        const uint32_t carried = j > 0 ? UINT32_MAX : 0;
        const mv_factor factor = factors[j];
        for (size_t i = 0; i < whole; i += LANES) {
            __builtin_prefetch(soon + i, 1, 2);
            const lanes term = lanes_scale(lanes_load(line + i), factor);
            lanes_store(line + i, lanes_add(lanes_load(before + i) & carried, term));
        }
        __builtin_prefetch(soon + lines.width - 1, 1, 2);
        for (size_t i = whole; i < lines.width; i++)
            line[i] = mv_fe_add(before[i] & carried, mv_factor_times(factor, line[i]));
    }
}

/* terms[k] *= running[k] / 2^64, in whole registers. */
static void weigh(uint32_t *terms, const uint64_t *running, size_t count)
{
    for (size_t k = 0; k < count; k += LANES) {
        wide_lanes pair[2];
        memcpy(pair, running + k, sizeof pair);
        lanes low = (lanes)wide_clear_low(pair[0]), high = (lanes)wide_clear_low(pair[1]);
        lanes_unzip(&low, &high);
        lanes_store(terms + k, lanes_mul(lanes_from_centred(high), lanes_load(terms + k)));
    }
}

/* Each block takes three short loops: gather, multiply and scatter. So the products are
 * vectorised, and many scattered words are in flight at once. Sums are reduced only when used. */
static void backward(mv_fe *out, size_t n, const mv_fe *in, const uint32_t *sources,
                     mv_taps targets, size_t length, uint64_t *sums)
{
    uint64_t running[BLOCK] = {0}, total = 0;
    uint32_t terms[BLOCK] = {0};
    memset(sums, 0, n * sizeof *sums);
    for (size_t end = length; end > 0;) {
        const size_t count = mv_min(BLOCK, end), first = end - count;
#pragma GCC unroll 8
        for (size_t k = count; k > 0; k--)
            running[k - 1] = total += in[sources[first + k - 1]];
        memcpy(terms, targets.factor + first, count * sizeof *terms);
        weigh(terms, running, count);
#pragma GCC unroll 8
        for (size_t k = count; k > 0; k--)
            sums[targets.index[first + k - 1]] += terms[k - 1];
        end = first;
    }
    for (size_t a = 0; a < n; a++)
        out[a] = mv_fe_from_u64(sums[a]);
    LANES_NAME(mv_vector).scale(out, out, mv_factor_of(1), n);
    mv_wipe(running, sizeof running);
    mv_wipe(terms, sizeof terms);
}

static void backward_steps(mv_fe *out, const mv_fe *levels, const uint32_t *level_of,
                           mv_taps sources, mv_taps targets, size_t length)
{
    lanes sums[NARROW] = {{0}};
    uint32_t level[BLOCK];
    _Alignas(CACHE_LINE) mv_fe running[BLOCK][MV_NARROW_BUNDLE];
    for (size_t end = length; end > 0;) {
        const size_t count = mv_min(BLOCK, end), first = end - count;
        for (size_t k = count; k-- > 0;)
            level[k] = level_of[sources.index[first + k]];
        for (size_t k = count; k-- > 0;) {
            __builtin_prefetch(out + (size_t)targets.index[first + k] * MV_NARROW_BUNDLE, 1, 2);
            add_bundle(sums, levels + (size_t)level[k] * MV_NARROW_BUNDLE,
                       sources.factor[first + k], NARROW);
            memcpy(running[k], sums, sizeof sums);
        }
        for (size_t k = count; k-- > 0;) {
            lanes *target = (lanes *)(out + (size_t)targets.index[first + k] * MV_NARROW_BUNDLE);
            add_bundle(target, running[k], targets.factor[first + k], NARROW);
        }
        end = first;
    }
    mv_wipe(level, sizeof level);
    mv_wipe(running, sizeof running);
}

const mv_accumulate_kernels LANES_NAME(mv_accumulate) = {
    .scatter = scatter,
    .in_place = in_place,
    .backward = backward,
    .backward_steps = backward_steps,
};
