#include "cluster/wait.h"

#include <math.h>
#include <sched.h>
#include <sys/resource.h>

#include "base/clock.h"

/* In seconds. */
static const double spin_until = 20e-6, yield_if_shared = 1e-3, yield_if_exclusive = 0.1;
static const double nap_share = 1.0 / 32, longest_nap = 1e-3;

static const double slow_yield = 1e-3, slow_again_within = 0.05, shun_yields_for = 0.25;

static bool has_own_cores;
static double yield_again_at, last_slow_yield;

void mv_wait_set_exclusive(bool exclusive)
{
    has_own_cores = exclusive;
}

static long times_displaced(void)
{
    struct rusage usage = {0};
    getrusage(RUSAGE_THREAD, &usage);
    return usage.ru_nivcsw;
}

/* A yield to a busy process costs a whole time slice, whereas a sleeper gets the core back when it
 * wakes. So once that repeats, waits nap instead for a while. A passing daemon is no reason to, nor
 * is a hypervisor that takes the core: on a busy host, a sleeper gets it back later still. */
static void yield(double now)
{
    const long displaced = times_displaced();
    sched_yield();
    if (mv_now() - now <= slow_yield || times_displaced() == displaced)
        return;
    if (now - fmax(last_slow_yield, yield_again_at) < slow_again_within)
        yield_again_at = now + shun_yields_for;
    last_slow_yield = now;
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
