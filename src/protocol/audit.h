/* Auditing a table with Freivalds' test.
 *
 * For secret uniform u, the sum of u_j times line j is M (G u) in P, and (G u)^T M in Q. Both sides
 * are sums, over the table's lines and over the matrix's rows, so they can be taken piece by piece,
 * in any order and by any ranks. A wrong table makes them equal with probability p^-repeats.
 *
 * Each function adds to sums[r * stride ...], for each repeat r. */
#ifndef MV_PROTOCOL_AUDIT_H
#define MV_PROTOCOL_AUDIT_H

#include <stdbool.h>

#include "code/code.h"

/* Starts as {0}. */
typedef struct {
    size_t repeats, length, dimension;
    size_t skipped;   /* leading symbols that the table does not hold, where u is zero */
    mv_fe *weights;   /* u: [repeats][length] */
    mv_fe *syndromes; /* G u: [repeats][dimension] */
    mv_buffer scratch;
} mv_audit_challenge;

/* For a table of the last `lines` symbols of a code; without a code, for a table of digits.
 * Replaces what the challenge held. It may serve several tables that are fixed already. */
mv_status mv_audit_draw(mv_audit_challenge *challenge, const mv_code *code, size_t lines,
                        size_t repeats, mv_rng *rng);
void mv_audit_release(mv_audit_challenge *challenge);

/* The table's side, from `lines` of it with `width` entries each. Field elements may be any words:
 * the result is false if one is not canonical. */
bool mv_audit_add_lines(const mv_audit_challenge *challenge, mv_fe *sums, size_t stride,
                        mv_range lines, const mv_fe *data, size_t width);
void mv_audit_add_digit_lines(const mv_audit_challenge *challenge, mv_fe *sums, size_t stride,
                              mv_range lines, const int8_t *data, size_t width);

/* The matrix's side, from whole rows of which the first is row `first`. For the digits each plane
 * counts apart, so other digits for the same element do not pass. */
mv_status mv_audit_expect_p(mv_audit_challenge *challenge, mv_fe *sums, size_t stride, size_t first,
                            const mv_planes *rows);
mv_status mv_audit_expect_digits(mv_audit_challenge *challenge, mv_fe *sums, size_t stride,
                                 size_t first, const mv_planes *rows);
void mv_audit_expect_q(const mv_audit_challenge *challenge, mv_fe *sums, size_t stride,
                       size_t first, const mv_planes *rows);

#endif
