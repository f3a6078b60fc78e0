#include "protocol/probe.h"

#include "field/vector.h"

mv_probe mv_probe_of_pairs(const mv_fe *pairs, mv_shape shape, size_t repeats)
{
    const size_t stride = shape.rows + shape.cols;
    return (mv_probe){pairs, pairs + shape.rows, stride, stride, shape.rows, shape.cols, repeats};
}

bool mv_probe_accepts(const mv_probe *probe, const mv_fe *x, const mv_fe *y, size_t count,
                      int threads)
{
    mv_fe differences = probe->repeats == 0; /* a probe that was never drawn accepts nothing */
#pragma omp parallel for num_threads(threads) if (threads > 1 && count > 1) \
    reduction(|                                                             \
              : differences)
    for (size_t v = 0; v < count; v++)
        for (size_t q = 0; q < probe->repeats; q++)
            differences |=
                mv_vector_dot(probe->w + q * probe->w_stride, y + v * probe->rows, probe->rows) ^
                mv_vector_dot(probe->u + q * probe->u_stride, x + v * probe->cols, probe->cols);
    return differences == 0;
}
