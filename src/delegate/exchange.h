/* The client of standard and boost mode: a `linear` that spends one round on each product.
 * Without a supply of masks it sends vectors as they are, for matvec in verification-only mode. */
#ifndef MV_DELEGATE_EXCHANGE_H
#define MV_DELEGATE_EXCHANGE_H

#include "delegate/checker.h"
#include "delegate/lookahead.h"
#include "model/linear.h"

typedef struct {
    mv_linear linear;
    mv_client *client;
    mv_link *link;
    mv_checker checker;
    mv_lookahead ahead;
    mv_buffer claims;                /* for the batch check: x then y of each product of the pass */
    size_t deferred, deferred_words; /* products that wait for the batch check, and their size */
} mv_exchange;

/* Release it even after a failure. */
mv_status mv_exchange_init(mv_exchange *exchange, mv_client *client, mv_link *link);
void mv_exchange_release(mv_exchange *exchange);

#endif
