/* A queue of messages that have been received and are kept for later. Its memory is reused. */
#ifndef MV_DELEGATE_INBOX_H
#define MV_DELEGATE_INBOX_H

#include "cluster/link.h"

typedef struct mv_tray mv_tray;
typedef struct mv_letter mv_letter;
struct mv_letter {
    mv_header header;
    void *payload;  /* aligned */
    double arrival; /* by mv_now */
    mv_letter *next;
    mv_tray *tray; /* the memory that it shares with others */
};

/* Starts as {0}. */
typedef struct {
    mv_letter *first, *last, *taken;
    mv_tray *trays, *filling; /* one is filled at a time, so that the others drain */
    size_t count, bytes;      /* of the letters in the queue, and of their payloads */
} mv_inbox;

/* Waits for the link's next message, and queues it. */
mv_status mv_inbox_fetch(mv_inbox *inbox, mv_link *link, size_t limit);

/* Removes the first letter, which must exist. It stays valid until the next is taken. */
mv_letter *mv_inbox_take(mv_inbox *inbox);

void mv_inbox_release(mv_inbox *inbox);

#endif
