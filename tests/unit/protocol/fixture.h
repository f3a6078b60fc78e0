/* Random matrices, and their products by plain slow arithmetic. */
#ifndef MV_TESTS_PROTOCOL_FIXTURE_H
#define MV_TESTS_PROTOCOL_FIXTURE_H

#include "../harness.h"
#include "code/code.h"

/* All memory is test_alloc's. */
typedef struct {
    mv_planes planes;
    mv_fe *entries; /* [rows][cols] */
} test_matrix;

/* Random digits, with -128 and 127 among them. */
test_matrix test_matrix_random(mv_shape shape, uint64_t seed);

/* Random elements, with 0 and p - 1 among them. */
mv_fe *test_vector_random(size_t n, uint64_t seed);

/* y[count][rows] for x[count][cols]. */
mv_fe *test_matrix_product(const test_matrix *m, const mv_fe *x, size_t count);

/* G as [dimension][length], column by column from the syndromes of unit vectors. */
mv_fe *test_generator(const mv_code *code);

#endif
