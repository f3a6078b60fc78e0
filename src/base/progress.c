#include "base/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"

enum { BAR_WIDTH = 30 };

mv_progress mv_progress_start(const char *label, double done, double total)
{
    return (mv_progress){.label = label,
                         .total = total,
                         .initial = done,
                         .done = done,
                         .started = mv_now(),
                         .terminal = isatty(STDERR_FILENO)};
}

static void show(const mv_progress *progress, double seconds, const char *meaning)
{
    const double share = progress->done < progress->total ? progress->done / progress->total : 1;
    const long whole = (long)(seconds + 0.5);
    char bar[BAR_WIDTH + 1] = {0};
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < share * BAR_WIDTH ? '#' : '.';
    fprintf(stderr, "%s%s [%s] %3d%%  %ld:%02ld:%02ld %s%s", progress->terminal ? "\r" : "",
            progress->label, bar, (int)(100 * share), whole / 3600, whole / 60 % 60, whole % 60,
            meaning, progress->terminal ? "\033[K" : "\n");
}

void mv_progress_update(mv_progress *progress, double done)
{
    progress->done = done;
    if (!progress->label || done <= progress->initial || done >= progress->total)
        return;
    const double elapsed = mv_now() - progress->started;
    /* In a log the lines thin out as the job goes on. */
    const double interval = !progress->visible ? 1 : progress->terminal ? 0.2 : 5 + elapsed / 10;
    if (elapsed - progress->shown < interval)
        return;
    progress->shown = elapsed;
    progress->visible = true;
    show(progress, elapsed * (progress->total - done) / (done - progress->initial), "left");
}

void mv_progress_advance(mv_progress *progress, size_t more)
{
    mv_progress_update(progress, progress->done + (double)more);
}

void mv_progress_finish(mv_progress *progress)
{
    if (!progress->visible)
        return;
    show(progress, mv_now() - progress->started, "taken");
    if (progress->terminal)
        fputc('\n', stderr);
    progress->visible = false;
}
