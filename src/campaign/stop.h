/* The scheduler's warning before a time limit, as a flag that long work polls. */
#ifndef MV_CAMPAIGN_STOP_H
#define MV_CAMPAIGN_STOP_H

#include <stdbool.h>

/* From now on SIGUSR1 and SIGTERM only request a stop, and a write past the limit on file size
 * fails as on a full disk. */
void mv_stop_listen(void);

bool mv_stop_requested(void);

#endif
