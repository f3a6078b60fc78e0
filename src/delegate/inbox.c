#include "delegate/inbox.h"

#include <string.h>

#include "base/clock.h"

mv_status mv_inbox_fetch(mv_inbox *inbox, mv_link *link, size_t limit)
{
    if (!inbox->spare && !(inbox->spare = mv_alloc(1, sizeof *inbox->spare)))
        return MV_FAILED;
    mv_letter *letter = inbox->spare;
    void *payload;
    mv_status status = link->receive(link, limit, &letter->header, &payload);
    letter->arrival = mv_now();
    if (status == MV_OK)
        status = mv_buffer_reserve(&letter->payload, letter->header.bytes, 1);
    if (status != MV_OK)
        return status;
    if (letter->header.bytes > 0)
        memcpy(letter->payload.data, payload, letter->header.bytes);

    inbox->spare = letter->next;
    letter->next = NULL;
    *(inbox->first ? &inbox->last->next : &inbox->first) = letter;
    inbox->last = letter;
    inbox->count++;
    inbox->bytes += letter->header.bytes;
    return MV_OK;
}

mv_letter *mv_inbox_take(mv_inbox *inbox)
{
    if (inbox->taken) {
        inbox->taken->next = inbox->spare;
        inbox->spare = inbox->taken;
    }
    inbox->taken = inbox->first;
    inbox->first = inbox->taken->next;
    inbox->taken->next = NULL;
    inbox->count--;
    inbox->bytes -= inbox->taken->header.bytes;
    return inbox->taken;
}

static void free_letters(mv_letter *letter)
{
    while (letter) {
        mv_letter *next = letter->next;
        mv_buffer_release(&letter->payload);
        mv_free(letter);
        letter = next;
    }
}

void mv_inbox_release(mv_inbox *inbox)
{
    free_letters(inbox->first);
    free_letters(inbox->taken);
    free_letters(inbox->spare);
    *inbox = (mv_inbox){0};
}
