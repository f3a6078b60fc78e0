/* A round of the server: broadcast the vectors, multiply each rank's rows, gather the results. */
#include "base/clock.h"
#include "bench/suites/scaling.h"
#include "bench/suites/specimen.h"
#include "bench/suites/suites.h"
#include "field/vector.h"

typedef struct {
    const mv_scaling_case *setting;
    size_t vectors;
    mv_range rows;
    mv_range *parts; /* [ranks]: bytes of one result */
    mv_specimen shard;
    mv_fe *x, *y;
    mv_rng rng;
} server;

/* Depends on where each element is, and adds up over the ranks. */
static uint64_t checksum(const server *job, mv_range rows)
{
    uint64_t sum = 0;
    for (size_t v = 0; v < job->vectors; v++) {
        const size_t first = v * job->setting->shape.rows + rows.first;
        for (size_t i = first; i < first + rows.count; i++)
            sum += job->y[i] * (2 * i + 1);
    }
    return sum;
}

/* Each rank checks its own rows, and rank 0 that it got them. */
static bool is_right(const server *job)
{
    const mv_team *team = job->setting->team;
    const size_t m = job->setting->shape.rows;
    uint64_t sum = checksum(job, job->rows);
    mv_team_sum(team, &sum, 1);
    return mv_specimen_agrees(&job->shard, job->y + job->rows.first, m, job->x, job->vectors) &&
           (mv_team_rank(team) != 0 || sum == checksum(job, (mv_range){0, m}));
}

static mv_status serve_once(mv_sweep *sweep, json_t *point, void *context)
{
    (void)sweep;
    server *job = context;
    const mv_team *team = job->setting->team;
    const mv_shape shape = job->setting->shape;
    mv_vector_random(job->x, job->vectors * shape.cols, &job->rng);
    mv_team_barrier(team);

    const double start = mv_now();
    mv_team_broadcast(team, job->x, job->vectors * shape.cols * sizeof *job->x, 0);
    const mv_status status =
        mv_matrix_apply(job->shard.packed, job->y + job->rows.first, shape.rows, job->x,
                        job->vectors, &job->shard.scratch, job->setting->threads);
    mv_team_gather(team, job->y, job->vectors, shape.rows * sizeof *job->y, job->parts, false);
    const double seconds = mv_now() - start; /* rank 0 starts the round and ends it */

    mv_point_add(point, "total", seconds);
    mv_point_add(point, "weights_per_second", (double)(shape.rows * shape.cols) / seconds);
    if (!is_right(job) && status == MV_OK)
        return mv_wrong_answer(point);
    return status;
}

mv_status mv_measure_server_scaling(mv_sweep *sweep, json_t *point, void *context)
{
    server job = {.setting = context, .vectors = mv_point_size(point, "vectors")};
    const mv_team *team = job.setting->team;
    const mv_shape whole = job.setting->shape;
    const size_t ranks = mv_team_size(team);
    job.rows = mv_range_split(whole.rows, MV_MATRIX_ROW_GRAIN, ranks, mv_team_rank(team));
    const mv_shape own = {job.rows.count, whole.cols, 1};
    const size_t vector_bytes = 2 * job.vectors * (whole.rows + whole.cols) * sizeof(mv_fe);
    if (!mv_sweep_fits(sweep, team, point, mv_specimen_bytes(own) + vector_bytes))
        return MV_OK;

    mv_rng_init_secret(&job.rng);
    job.parts = mv_alloc(ranks, sizeof *job.parts);
    job.x = mv_alloc(job.vectors * whole.cols, sizeof *job.x);
    job.y = mv_alloc(job.vectors * whole.rows, sizeof *job.y);
    for (size_t r = 0; job.parts && r < ranks; r++) {
        const mv_range rows = mv_range_split(whole.rows, MV_MATRIX_ROW_GRAIN, ranks, r);
        job.parts[r] = (mv_range){rows.first * sizeof *job.y, rows.count * sizeof *job.y};
    }
    mv_status status = job.parts && job.x && job.y
                           ? mv_specimen_create(&job.shard, own, job.rows.first,
                                                sweep->options.profile.seed, job.setting->threads)
                           : MV_FAILED;
    status = mv_team_agree(team, status);
    if (status == MV_OK)
        status = mv_sweep_repeat(sweep, team, point, serve_once, &job);
    mv_specimen_release(&job.shard);
    mv_free(job.parts);
    mv_free(job.x);
    mv_free(job.y);
    return status;
}
