/* A matrix as a stack of int8 planes, M = sum of 256^k M_k: the form that files hold. */
#ifndef MV_FIELD_PLANES_H
#define MV_FIELD_PLANES_H

#include <stddef.h>

#include "base/size.h"
#include "field/field.h"

enum { MV_PLANES_MAX = 4 }; /* enough for any field element */

typedef struct {
    size_t rows, cols, planes;
} mv_shape;

/* A view: digit k of entry (i, j) is data[k * plane_stride + i * row_stride + j]. */
typedef struct {
    const int8_t *data;
    mv_shape shape;
    size_t row_stride, plane_stride;
} mv_planes;

/* The view of a dense array [planes][rows][cols]. */
mv_planes mv_planes_dense(const int8_t *data, mv_shape shape);

/* The part of a view with these rows and columns. */
mv_planes mv_planes_block(mv_planes whole, mv_range rows, mv_range cols);

/* The fewest planes that hold each integer in [low, high], which lie within MV_FIELD_HALF. */
size_t mv_planes_needed(int32_t low, int32_t high);

/* Writes digit k of values[j] to digits[k * plane_stride + j]. The values must fit. */
void mv_planes_split(int8_t *digits, size_t plane_stride, size_t planes, const int32_t *values,
                     size_t n);

/* Row i of the view as field elements, out[cols]. Any digits are allowed. */
void mv_planes_row(mv_fe *out, const mv_planes *view, size_t i);

/* The whole view as field elements. Entry (i, j) goes to out[i * stride + j] by rows, and to
 * out[j * stride + i] by columns. */
void mv_planes_rows(mv_fe *out, size_t stride, const mv_planes *view);
void mv_planes_columns(mv_fe *out, size_t stride, const mv_planes *view);

/* out[cols] += weights^T M, for weights[rows]. */
void mv_planes_project(mv_fe *out, const mv_planes *view, const mv_fe *weights);

/* out[k][j][i] = digit k of entry (i, j), with `stride` bytes from one line (k, j) to the next. */
void mv_planes_transpose(int8_t *out, size_t stride, const mv_planes *view);

#endif
