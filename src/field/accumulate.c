#include "field/accumulate.h"

#include "field/kernels/table.h"

void mv_accumulate_scatter(mv_strip out, const uint32_t *places, const mv_fe *in, mv_taps taps)
{
    mv_kernels_current()->accumulate->scatter(out, places, in, taps);
}

void mv_accumulate_in_place(mv_strip lines, const mv_factor *factors)
{
    mv_kernels_current()->accumulate->in_place(lines, factors);
}

void mv_accumulate_backward(mv_fe *out, size_t n, const mv_fe *in, const uint32_t *sources,
                            mv_taps targets, size_t length, uint64_t *sums)
{
    mv_kernels_current()->accumulate->backward(out, n, in, sources, targets, length, sums);
}

void mv_accumulate_backward_steps(mv_fe *out, const mv_fe *levels, const uint32_t *level_of,
                                  mv_taps sources, mv_taps targets, size_t length)
{
    mv_kernels_current()->accumulate->backward_steps(out, levels, level_of, sources, targets,
                                                     length);
}
