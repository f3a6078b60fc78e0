#include "cluster/wait.h"

#include <math.h>
#include <sched.h>

#include "base/clock.h"

/* In seconds. */
static const double spin_until = 20e-6, yield_if_shared = 1e-3, yield_if_exclusive = 0.1;
static const double nap_share = 1.0 / 32, longest_nap = 1e-3;

static bool has_own_cores;

void mv_wait_set_exclusive(bool exclusive)
{
    has_own_cores = exclusive;
}

bool mv_wait_pause(double started, double timeout)
{
    const double waited = mv_now() - started;
    if (waited > (has_own_cores ? yield_if_exclusive : yield_if_shared))
        mv_sleep(fmin(waited * nap_share, longest_nap));
    else if (waited > spin_until)
        sched_yield();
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
