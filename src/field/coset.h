/* From the values of a polynomial on a subgroup to its values on a coset, by two number-theoretic
 * transforms. The subgroup is the powers of w = g^((p - 1) / size), the coset is g times those,
 * and g = 31 generates the field's multiplicative group. */
#ifndef MV_FIELD_COSET_H
#define MV_FIELD_COSET_H

#include <stddef.h>

#include "field/factor.h"

enum { MV_COSET_MIN_SIZE = 32, MV_COSET_MAX_SIZE = 1 << 27 };

typedef struct {
    size_t size;
    const mv_factor *roots;         /* [h + j] is w^(j size / 2h), for j < h = 1, 2, 4, ... */
    const mv_factor *inverse_roots; /* their inverses */
    const mv_factor *shifts;        /* g^k / size, in the bit-reversed order of k */
} mv_coset;

enum { MV_COSET_TABLES = 3 };

/* The least size that holds n values, for n <= MV_COSET_MAX_SIZE. */
size_t mv_coset_size(size_t n);

/* Fills tables[MV_COSET_TABLES][size], to which the result points. */
mv_coset mv_coset_prepare(mv_factor *tables, size_t size);

/* Replaces values[i] = f(w^i) by f(g w^i), for i < size and the f of degree below size. */
void mv_coset_extend(const mv_coset *coset, mv_fe *values);

/* That map is circulant: value j counts h(i - j) times in result i, where
 * h(d) = (g^size - 1) / (size (g w^d - 1)). Writes out[m] = h(top - m), for m < count. */
void mv_coset_diagonals(mv_fe *out, size_t count, size_t top, size_t size);

#endif
