#include "cluster/wait.h"

#include <math.h>
#include <sched.h>

#include "base/clock.h"

/* In seconds. */
static const double spin_until = 20e-6, yield_if_shared = 1e-3, yield_if_exclusive = 0.1;
static const double nap_share = 1.0 / 32, longest_nap = 1e-3;

static const double slow_yield = 1e-3, shun_yields_for = 0.25;

static bool has_own_cores;
static double yield_again_at;

void mv_wait_set_exclusive(bool exclusive)
{
    has_own_cores = exclusive;
}

/* A yield to a busy process costs a whole time slice, whereas a sleeper gets the core back when it
 * wakes. So after one slow yield, waits nap instead for a while. */
static void yield(double now)
{
    sched_yield();
    if (mv_now() - now > slow_yield)
        yield_again_at = now + shun_yields_for;
}

bool mv_wait_pause(double started, double timeout)
{
    const double now = mv_now(), waited = now - started;
    if (waited < spin_until)
        return true;
    if (now >= yield_again_at && waited < (has_own_cores ? yield_if_exclusive : yield_if_shared))
        yield(now);
    else
        mv_sleep(fmin(waited * nap_share, longest_nap));
    return timeout <= 0 || waited < timeout;
}

bool mv_wait_request(MPI_Request *request, double timeout)
{
    const double started = mv_now();
    int done;
    do
        MPI_Test(request, &done, MPI_STATUS_IGNORE);
    while (!done && mv_wait_pause(started, timeout));
    return done;
}
