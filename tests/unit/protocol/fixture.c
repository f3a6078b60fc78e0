#include "fixture.h"

test_matrix test_matrix_random(mv_shape shape, uint64_t seed)
{
    const size_t size = shape.rows * shape.cols;
    mv_rng rng = test_rng(seed);
    int8_t *digits = test_alloc(size, shape.planes);
    mv_fe *entries = test_alloc(size, sizeof *entries);
    for (size_t i = 0; i < size; i++) {
        int64_t value = 0;
        for (size_t k = shape.planes; k-- > 0;) {
            const int digit = i % 7 == 0   ? -128
                              : i % 7 == 1 ? 127
                                           : (int)mv_rng_below(&rng, 256) - 128;
            digits[k * size + i] = (int8_t)digit;
            value = 256 * value + digit;
        }
        entries[i] = mv_fe_from_i64(value);
    }
    return (test_matrix){mv_planes_dense(digits, shape), entries};
}

mv_fe *test_vector_random(size_t n, uint64_t seed)
{
    mv_rng rng = test_rng(seed);
    mv_fe *x = test_alloc(n, sizeof *x);
    for (size_t i = 0; i < n; i++)
        x[i] = i % 5 == 1 ? MV_FIELD_MODULUS - 1 : i % 5 == 2 ? 0 : mv_fe_random(&rng);
    return x;
}

mv_fe *test_matrix_product(const test_matrix *m, const mv_fe *x, size_t count)
{
    const size_t rows = m->planes.shape.rows, cols = m->planes.shape.cols;
    mv_fe *y = test_alloc(count * rows, sizeof *y);
    for (size_t v = 0; v < count; v++)
        for (size_t i = 0; i < rows; i++) {
            uint64_t sum = 0;
            for (size_t j = 0; j < cols; j++)
                sum += (uint64_t)m->entries[i * cols + j] * x[v * cols + j] % MV_FIELD_MODULUS;
            y[v * rows + i] = mv_fe_from_u64(sum);
        }
    return y;
}

mv_fe *test_generator(const mv_code *code)
{
    const size_t n = mv_code_parameters(code)->dimension, length = mv_code_parameters(code)->length;
    mv_fe *g = test_alloc(n * length, sizeof *g), *column = test_alloc(n, sizeof *column);
    mv_fe *unit = test_alloc(length, sizeof *unit);
    mv_buffer scratch = {0};
    for (size_t j = 0; j < length; j++) {
        unit[j] = 1;
        REQUIRE_OK(mv_code_syndrome_dense(code, column, unit, &scratch));
        unit[j] = 0;
        for (size_t i = 0; i < n; i++)
            g[i * length + j] = column[i];
    }
    mv_buffer_release(&scratch);
    return g;
}
