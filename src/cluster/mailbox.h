/* Memory through which two ranks on one host pass small payloads. An MPI library's own copy between
 * processes is a system call, which costs a client with cold caches several times the copy itself.
 *
 * The mailbox only holds the bytes: a message must tell the other rank their place. It never waits,
 * so a payload that finds no room goes another way. */
#ifndef MV_CLUSTER_MAILBOX_H
#define MV_CLUSTER_MAILBOX_H

#include "cluster/team.h"

typedef struct mv_mailbox_tray mv_mailbox_tray;

/* {0} is a mailbox that never has room. */
typedef struct {
    mv_mailbox_tray *trays, *out, *in;
    uint64_t sent;
    size_t used, touched; /* bytes of `out`: by payloads that may be unread, and ever */
} mv_mailbox;

/* Collective on two ranks. Leaves {0} on both unless both are `willing` and can share memory. */
void mv_mailbox_open(mv_mailbox *box, const mv_team *pair, bool willing);

/* Wipes what was sent, so the other rank must have stopped reading. */
void mv_mailbox_close(mv_mailbox *box);

/* An aligned buffer for the next payload, or NULL. */
void *mv_mailbox_reserve(mv_mailbox *box, size_t bytes);

/* Hands over the first bytes of the buffer last reserved, and returns their place. */
uint64_t mv_mailbox_send(mv_mailbox *box, size_t bytes);

/* Copies the next payload out of the other rank's reach. False if the mailbox has no such place. */
bool mv_mailbox_take(mv_mailbox *box, void *payload, uint64_t place, size_t bytes);

#endif
