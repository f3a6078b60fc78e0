#include "cluster/wait.h"

#include <math.h>
#include <sched.h>

#include "base/clock.h"

static const double spin_until = 20e-6, yield_until = 1e-3; /* seconds waited */
static const double nap_share = 1.0 / 32, longest_nap = 1e-3;

bool mv_wait_pause(double started, double timeout)
{
    const double waited = mv_now() - started;
    if (waited > yield_until)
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
