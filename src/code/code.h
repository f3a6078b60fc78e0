/* Linear codes with a generator G, dimension x length, that follows from a public seed.
 * A code is immutable, so threads may share it. */
#ifndef MV_CODE_CODE_H
#define MV_CODE_CODE_H

#include "base/memory.h"
#include "code/sparse.h"
#include "field/planes.h"

/* Codes of one seed and dimension are independent when their roles differ. */
typedef enum { MV_ROLE_MASK, MV_ROLE_CHECK, MV_ROLE_SECONDARY, MV_ROLE_TRAPDOOR } mv_code_role;

typedef struct mv_code mv_code;

/* G depends on the kind, dimension, length, role and seed alone. */
mv_status mv_code_create(mv_code **code, const mv_code_params *params, mv_code_role role,
                         uint64_t seed, int threads);
void mv_code_free(mv_code *code);

const mv_code_params *mv_code_parameters(const mv_code *code);

/* The memory that a code holds. */
size_t mv_code_bytes(const mv_code_params *params);

/* The random words that define G, for storing and comparing; NULL and 0 if there are none.
 * RAA: [4][length], being pi_1, v_1, pi_2, v_2. Systematic: [length - dimension][dimension],
 * the columns of T. */
const uint32_t *mv_code_words(const mv_code *code, size_t *lines, size_t *width);

/* out[v * stride ...] = G e[v], for v < count. Runs on the calling thread. */
mv_status mv_code_syndrome(const mv_code *code, mv_fe *out, size_t stride, const mv_sparse *e,
                           size_t count, mv_buffer *scratch);

/* out[dimension] = G e, for a dense e[length]. */
mv_status mv_code_syndrome_dense(const mv_code *code, mv_fe *out, const mv_fe *e,
                                 mv_buffer *scratch);

#endif
