#include "field/accumulate.h"

#include <string.h>

#include "field/kernels/table.h"

void mv_accumulate_forward(const mv_bundle_sink *sink, const mv_fe *in, const mv_tap *taps)
{
    mv_kernels_current()->accumulate->forward(sink, in, taps);
}

/* A word congruent to value / 2^32, for value < 2^63. */
static inline uint32_t divide_by_radix(uint64_t value)
{
    const uint32_t multiple = (uint32_t)value * (0U - MV_FIELD_MODULUS_INVERSE);
    return (uint32_t)((value + (uint64_t)multiple * MV_FIELD_MODULUS) >> 32);
}

/* Both ends of each step are scattered single words, which vector units do not speed up. The
 * running sum is never reduced in place, so that consecutive steps are one addition apart. */
void mv_accumulate_backward(mv_fe *out, size_t n, const mv_fe *in, const mv_tap *sources,
                            const mv_tap *targets, size_t length, uint64_t *sums)
{
    const uint64_t limit = (uint64_t)MV_FIELD_MODULUS
                           << 32; /* above any product; sums stay below 2^63 */
    memset(sums, 0, n * sizeof *sums);
    uint64_t running = 0;
    for (size_t j = length; j-- > 0;) {
        running += in[sources[j].index];
        uint64_t *sum = &sums[targets[j].index];
        const uint64_t total = *sum + (uint64_t)divide_by_radix(running) * targets[j].factor;
        *sum = total - (limit & (0U - (total >> 63)));
    }
    for (size_t a = 0; a < n; a++)
        out[a] = mv_fe_from_u64(sums[a]);
}

void mv_accumulate_backward_steps(mv_fe *out, const mv_fe *levels, const uint32_t *level_of,
                                  const mv_tap *sources, const mv_tap *targets, size_t length)
{
    mv_kernels_current()->accumulate->backward_steps(out, levels, level_of, sources, targets,
                                                     length);
}
