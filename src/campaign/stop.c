#include "campaign/stop.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

static atomic_bool requested; /* the handler may run on any thread */

static void request(int signal)
{
    (void)signal;
    requested = true;
}

void mv_stop_listen(void)
{
    const struct sigaction stop = {.sa_handler = request, .sa_flags = SA_RESTART};
    const struct sigaction ignore = {.sa_handler = SIG_IGN};
    sigaction(SIGUSR1, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    sigaction(SIGXFSZ, &ignore, NULL);
}

bool mv_stop_requested(void)
{
    return requested;
}
