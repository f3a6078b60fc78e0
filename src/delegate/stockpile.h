#ifndef MV_DELEGATE_STOCKPILE_H
#define MV_DELEGATE_STOCKPILE_H

#include "cluster/team.h"

typedef struct {
    const char *model, *tables, *output;
    size_t tokens;
    unsigned lambda;
    bool force;
} mv_stockpile_request;

/* Collective. Fills a masks file. The ranks share the making and rank 0 writes, so every rank must
 * be the client's. *bytes is the size of the masks. */
mv_status mv_stockpile(const mv_stockpile_request *request, const mv_team *team, int threads,
                       size_t *bytes);

#endif
