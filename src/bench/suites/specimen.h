/* A specimen: a seeded random matrix, packed for the kernel, whose products can be checked without
 * the kernel. */
#ifndef MV_BENCH_SUITES_SPECIMEN_H
#define MV_BENCH_SUITES_SPECIMEN_H

#include <stdbool.h>

#include "field/matrix.h"

/* Starts as {0}. */
typedef struct {
    mv_shape shape;
    mv_matrix *packed;
    mv_fe *r, *r_m; /* [rows], secret and uniform; and r^T M, [cols] */
    mv_buffer scratch;
} mv_specimen;

/* The digits of the matrix with this seed, from row `first` on: out[planes][rows][cols]. */
void mv_specimen_digits(int8_t *out, mv_shape shape, size_t first, uint64_t seed, int threads);

/* Makes the rows from `first` on. Release the specimen also after a failure. */
mv_status mv_specimen_create(mv_specimen *specimen, mv_shape shape, size_t first, uint64_t seed,
                             int threads);
void mv_specimen_release(mv_specimen *specimen);

/* The memory that one takes. */
size_t mv_specimen_bytes(mv_shape shape);

/* Freivalds' check of y[v * y_stride ...] = M x_v, for x[count][cols]. */
bool mv_specimen_agrees(const mv_specimen *specimen, const mv_fe *y, size_t y_stride,
                        const mv_fe *x, size_t count);

/* "int8" for one plane, and "full" for any field element. */
const char *mv_specimen_kind(size_t planes);

#endif
