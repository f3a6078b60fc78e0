#include "cluster/team.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "cluster/launcher.h"
#include "cluster/team_mpi.h"
#include "cluster/wait.h"

struct mv_team {
    size_t rank, size;
    MPI_Comm comm; /* meaningful if size > 1 */
};

static mv_team whole_job = {.size = 1};
static bool mpi_started;
static mv_outcome verdict;
static double timeout;
static char silence[160]; /* the message for a timeout */

void mv_team_set_timeout(double seconds)
{
    timeout = seconds;
    snprintf(silence, sizeof silence,
             "a server rank has not answered for %g s (--timeout): it has stopped, or needs longer",
             seconds);
}

void mv_team_complete(MPI_Request *request)
{
    if (!mv_wait_request(request, timeout))
        mv_team_abort(mv_fail(MV_FAILED, "%s", silence));
}

static void say(const char *text)
{
    const ssize_t written = write(STDERR_FILENO, text, strlen(text));
    (void)written;
}

static void leave_blocked_call(int signal)
{
    (void)signal;
    say("maverick: ");
    say(verdict.status == MV_OK ? silence : verdict.message);
    say("\n");
    _exit((int)(verdict.status == MV_OK ? MV_FAILED : verdict.status));
}

/* Brackets an MPI call that has no form to poll. The launcher ends the other ranks. */
static void watch_blocking_call(bool begins)
{
    if (timeout <= 0)
        return;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = leave_blocked_call}, NULL);
    alarm(begins ? (unsigned)ceil(timeout) + 1 : 0);
}

static void adopt(mv_team *team, MPI_Comm comm)
{
    int rank, size;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);
    *team = (mv_team){(size_t)rank, (size_t)size, comm};
}

/* Left alone, each process would do the whole job and write the same files. They cannot agree on
 * the error, so each keeps its launcher's rank, and rank 0 gets time to print. */
static mv_status refuse_launch(mv_launcher launcher)
{
    if (whole_job.size == 1 && launcher.rank > 0) {
        whole_job.rank = launcher.rank;
        mv_sleep(0.5);
    }
    return mv_fail(MV_INVALID,
                   "%zu processes were launched, but MPI does not connect them: use srun "
                   "--mpi=pmix (see srun --mpi=list), or the mpirun of the MPI that maverick was "
                   "built with",
                   launcher.size);
}

mv_status mv_team_start(mv_team **world)
{
    *world = &whole_job;
    const mv_launcher launcher = mv_launcher_detect();
    if (launcher.size == 1)
        return MV_OK;
    if (!launcher.connected)
        return refuse_launch(launcher);

    /* Before Open MPI 5.0.6, OMPIO sieves writes without locking, and corrupts its neighbours'. */
    setenv("OMPI_MCA_fbtl_posix_write_datasieving", "0", 1);
    int provided;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided) != MPI_SUCCESS)
        return mv_fail(MV_FAILED, "MPI cannot start");
    mpi_started = true;
    adopt(&whole_job, MPI_COMM_WORLD);
    if (launcher.size > 1 && whole_job.size == 1)
        return refuse_launch(launcher);
    if (provided < MPI_THREAD_SERIALIZED)
        return mv_fail(MV_FAILED, "this MPI was built without support for threads");
    return MV_OK;
}

void mv_team_finish(mv_team *team)
{
    if (!team)
        return;
    if (team != &whole_job) {
        if (team->comm != MPI_COMM_NULL)
            MPI_Comm_free(&team->comm);
        mv_free(team);
    } else if (mpi_started) {
        mv_team_barrier(team);
        watch_blocking_call(true);
        MPI_Finalize();
        watch_blocking_call(false);
        mpi_started = false;
    }
}

const mv_team *mv_team_solo(void)
{
    static const mv_team solo = {.size = 1};
    return &solo;
}

mv_status mv_team_split(const mv_team *team, bool member, mv_team **part)
{
    *part = NULL;
    mv_team *made = member ? mv_alloc(1, sizeof *made) : NULL;
    const mv_status status = mv_team_agree(team, member && !made ? MV_FAILED : MV_OK);
    if (status != MV_OK) {
        mv_free(made);
        return status;
    }
    MPI_Comm comm = MPI_COMM_NULL;
    if (team->size > 1) {
        watch_blocking_call(true);
        MPI_Comm_split(team->comm, member ? 0 : MPI_UNDEFINED, 0, &comm);
        watch_blocking_call(false);
    }
    if (made && comm != MPI_COMM_NULL)
        adopt(made, comm);
    else if (made)
        *made = (mv_team){.size = 1, .comm = comm};
    *part = made;
    return MV_OK;
}

void mv_team_keep_verdict(mv_status status)
{
    verdict = mv_outcome_of(status);
}

void mv_team_abort(mv_status status)
{
    if (verdict.status != MV_OK)
        status = mv_outcome_raise(&verdict);
    fflush(stdout);
    fprintf(stderr, "maverick: %s\n", mv_error_message());
    if (mpi_started)
        MPI_Abort(MPI_COMM_WORLD, (int)status);
    _Exit((int)status);
}

size_t mv_team_rank(const mv_team *team)
{
    return team->rank;
}

size_t mv_team_size(const mv_team *team)
{
    return team->size;
}

MPI_Comm mv_team_comm(const mv_team *team)
{
    return team->comm;
}
