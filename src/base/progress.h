/* Progress on standard error: a bar on a terminal, occasional lines in a job log.
 * Work that ends within a second prints nothing. */
#ifndef MV_BASE_PROGRESS_H
#define MV_BASE_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *label; /* NULL: silent */
    double total, initial, done;
    double started, shown;
    bool terminal, visible;
} mv_progress;

/* `done` of `total` is finished already, and is left out of the rate. A NULL label makes every
 * later call silent, for ranks that do not report. */
mv_progress mv_progress_start(const char *label, double done, double total);

/* Cheap enough to call for each unit of work. One sets `done`, and the other adds to it. */
void mv_progress_update(mv_progress *progress, double done);
void mv_progress_advance(mv_progress *progress, size_t more);

/* Ends the display with the share that was reached, also after a failure. */
void mv_progress_finish(mv_progress *progress);

#endif
