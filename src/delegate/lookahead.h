/* The masks of one pass, got ready while the client would otherwise wait. */
#ifndef MV_DELEGATE_LOOKAHEAD_H
#define MV_DELEGATE_LOOKAHEAD_H

#include "delegate/supply.h"

/* The current matrix and a whole layer after it, over which the costs of server and client even
 * out. */
enum { MV_LOOKAHEAD_SLOTS = 1 + MV_LAYER_MATRICES };

/* Starts as {.supply = ...}. */
typedef struct {
    mv_supply *supply;
    size_t tokens, outputs; /* of the pass, as in mv_linear */
    size_t taken;           /* how many matrices have had their masks */
    size_t matrix, made;    /* masks are ready for earlier matrices, and `made` for this one */
    mv_buffer slots[MV_LOOKAHEAD_SLOTS];
} mv_lookahead;

void mv_lookahead_begin(mv_lookahead *ahead, size_t tokens, size_t outputs);

/* How many vectors the pass sends through a matrix. */
size_t mv_lookahead_due(const mv_lookahead *ahead, size_t matrix);

/* The masks for the pass's next product, valid until the next are taken. NULL without a supply. */
mv_status mv_lookahead_take(mv_lookahead *ahead, size_t matrix, const mv_fe **masks, size_t count);

/* Whether there is anything to get ready, and a short step of that work. */
bool mv_lookahead_has_work(const mv_lookahead *ahead);
mv_status mv_lookahead_step(mv_lookahead *ahead);

void mv_lookahead_release(mv_lookahead *ahead);

#endif
