/* The codes of one seed, each made on first use and shared by the matrices that need it. */
#ifndef MV_PROTOCOL_CODEBOOK_H
#define MV_PROTOCOL_CODEBOOK_H

#include "code/code.h"

/* Starts as {.seed = ...}. */
typedef struct {
    uint64_t seed;
    size_t count;
    mv_buffer entries;
} mv_codebook;

/* The code lives until the book is released. Not thread-safe. */
mv_status mv_codebook_get(mv_codebook *book, const mv_code **code, mv_code_params params,
                          mv_code_role role, int threads);

/* Frees the codes. The book stays usable. */
void mv_codebook_release(mv_codebook *book);

#endif
