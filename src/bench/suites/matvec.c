/* The matvec suite: Protocols 3 and 4 for one square matrix, online and offline. */
#include <string.h>

#include "base/clock.h"
#include "bench/suites/rig.h"
#include "bench/suites/suites.h"
#include "field/peak.h"
#include "field/vector.h"
#include "protocol/trapdoor.h"

static void add_times(json_t *point, const mv_rig_times *times, const char *sum)
{
    mv_point_add(point, "privacy", times->privacy);
    mv_point_add(point, "verify", times->verify);
    mv_point_add(point, sum, times->privacy + times->verify);
}

static mv_status preprocess_once(mv_sweep *sweep, json_t *point, void *context)
{
    (void)sweep;
    mv_rig *rig = context;
    mv_rig_times times;
    const mv_status status = mv_rig_preprocess(rig, &times);
    if (status != MV_OK)
        return status;
    const double bytes = (double)(rig->shape.rows * rig->shape.cols * rig->shape.planes);
    add_times(point, &times, "total");
    mv_point_add(point, "system", times.system);
    mv_point_add(point, "matrix_bytes_per_second", bytes / (times.privacy + times.verify));
    mv_point_set(point, "state_bytes", (double)mv_rig_state_bytes(rig));
    if (mv_code_parameters(rig->mask_code)->kind == MV_CODE_SYSTEMATIC)
        mv_point_add(point, "madds_per_second",
                     bytes * (double)(rig->tables.p.lines * mv_matrix_limbs(true)) / times.privacy);
    return mv_rig_query(rig, &times);
}

static mv_status measure_preprocess(mv_sweep *sweep, json_t *point, void *rig)
{
    if (!mv_sweep_fits(sweep, mv_team_solo(), point, mv_rig_bytes(rig)))
        return MV_OK;
    return mv_sweep_repeat(sweep, mv_team_solo(), point, preprocess_once, rig);
}

/* Makes the tables unless an earlier point has, or marks the point as skipped. */
static mv_status provide_tables(mv_sweep *sweep, json_t *point, mv_rig *rig)
{
    mv_rig_times unused;
    if (rig->check_storage || !mv_sweep_fits(sweep, mv_team_solo(), point, mv_rig_bytes(rig)))
        return MV_OK;
    return mv_rig_preprocess(rig, &unused);
}

static mv_status query_once(mv_sweep *sweep, json_t *point, void *rig)
{
    (void)sweep;
    mv_rig_times times = {0};
    const mv_status status = mv_rig_query(rig, &times);
    add_times(point, &times, "client");
    mv_point_add(point, "server", times.server);
    return status;
}

static mv_status measure_online(mv_sweep *sweep, json_t *point, void *rig)
{
    const mv_status status = provide_tables(sweep, point, rig);
    if (status != MV_OK || mv_point_is(point, "skipped"))
        return status;
    return mv_sweep_repeat(sweep, mv_team_solo(), point, query_once, rig);
}

/* With w = G e: P e is M w, and e^T Q is w^T M, which the rig's last pair (x, y) tests. */
static mv_status combine_once(mv_sweep *sweep, json_t *point, void *context)
{
    (void)sweep;
    mv_rig *rig = context;
    const size_t n = rig->shape.cols;
    const bool is_p = mv_point_matches(point, "combine table=P", NULL);
    const mv_code *code = is_p ? rig->mask_code : rig->check_code;
    mv_fe *w = rig->mask, *sum = rig->mask + n;
    mv_status status = mv_workspace_draw(&rig->work, code, 1);
    if (status == MV_OK)
        status = mv_workspace_syndromes(&rig->work, code, w, n, rig->work.drawn, 1);
    if (status != MV_OK)
        return status;
    memset(sum, 0, n * sizeof *sum);
    const double start = mv_now();
    mv_table_combine(sum, is_p ? &rig->tables.p : &rig->tables.q, (mv_range){0, n}, rig->work.drawn,
                     0);
    const double seconds = mv_now() - start;
    mv_point_add(point, "total", seconds);
    mv_point_add(point, "bytes_per_second",
                 (double)(rig->work.drawn->weight * n * sizeof *sum) / seconds);
    const bool right = is_p ? mv_specimen_agrees(&rig->matrix, sum, n, w, 1)
                            : mv_vector_dot(sum, rig->x, n) == mv_vector_dot(w, rig->y, n);
    return right ? MV_OK : mv_wrong_answer(point);
}

static mv_status measure_combine(mv_sweep *sweep, json_t *point, void *rig)
{
    mv_rig_times unused;
    mv_status status = provide_tables(sweep, point, rig);
    if (status != MV_OK || mv_point_is(point, "skipped"))
        return status;
    status = mv_rig_query(rig, &unused);
    return status == MV_OK ? mv_sweep_repeat(sweep, mv_team_solo(), point, combine_once, rig)
                           : status;
}

/* The rig's uniform matrix plays M + M', which defines the private M, and spares a second set of
 * tables. r^T M' lets the specimen's check reach through to M. */
typedef struct {
    mv_rig *rig;
    mv_trapdoor *trapdoor;
    mv_fe *r_m; /* r^T M, [n] */
} concealed;

static mv_status project_private(concealed *job, double *seconds)
{
    const mv_specimen *matrix = &job->rig->matrix;
    const size_t n = matrix->shape.cols;
    mv_fe *mask = mv_alloc(n * n, sizeof *mask);
    if (!mask)
        return MV_FAILED;
    const double start = mv_now();
    const mv_status status =
        mv_trapdoor_conceal(job->trapdoor, mask, (mv_range){0, n}, &job->rig->work);
    *seconds = mv_now() - start;
    for (size_t i = 0; i < n; i++)
        mv_vector_combine(job->r_m, n, (const mv_fe *const[]){mask + i * n}, &matrix->r[i], 1);
    mv_vector_sub(job->r_m, matrix->r_m, job->r_m, n);
    mv_free(mask);
    return status;
}

static mv_status private_once(mv_sweep *sweep, json_t *point, void *context)
{
    (void)sweep;
    const concealed *job = context;
    mv_rig *rig = job->rig;
    const size_t n = rig->shape.cols;
    mv_rig_times times;
    mv_status status = mv_rig_query(rig, &times);
    if (status != MV_OK)
        return status;
    const double start = mv_now();
    status = mv_trapdoor_remove(job->trapdoor, rig->y, rig->x, &rig->probe, &rig->work);
    const double seconds = mv_now() - start;
    mv_point_add(point, "trapdoor", seconds);
    mv_point_add(point, "client", times.privacy + times.verify + seconds);
    mv_point_add(point, "server", times.server);
    if (status == MV_OK &&
        mv_vector_dot(rig->matrix.r, rig->y, n) != mv_vector_dot(job->r_m, rig->x, n))
        return mv_wrong_answer(point);
    return status;
}

static mv_status measure_private(mv_sweep *sweep, json_t *point, void *rig)
{
    concealed job = {.rig = rig};
    const size_t n = job.rig->shape.cols;
    mv_status status = provide_tables(sweep, point, rig);
    if (status != MV_OK || mv_point_is(point, "skipped") ||
        !mv_sweep_fits(sweep, mv_team_solo(), point, n * n * sizeof(mv_fe)))
        return status;
    mv_trapdoor_seed seed;
    mv_trapdoor_seed_draw(&seed, MV_SECURITY_DEFAULT.lambda);
    double seconds = 0;
    job.r_m = mv_alloc(n, sizeof *job.r_m);
    status = job.r_m ? mv_trapdoor_expand(&job.trapdoor, &seed, n, n) : MV_FAILED;
    if (status == MV_OK)
        status = project_private(&job, &seconds);
    if (status == MV_OK)
        status = mv_sweep_repeat(sweep, mv_team_solo(), point, private_once, &job);
    mv_point_set(point, "conceal", seconds);
    mv_trapdoor_free(job.trapdoor);
    mv_wipe(&seed, sizeof seed);
    mv_free(job.r_m);
    return status;
}

/* `name` and `value` are one more parameter. */
static mv_status run_point(mv_sweep *sweep, mv_rig *rig, const char *experiment,
                           mv_measure *measure, const char *name, const char *value)
{
    json_t *point = mv_sweep_describe(
        sweep, experiment, "{ss ss sI si ss*}", "profile", mv_profile_names[rig->profile.kind],
        "matrix", mv_specimen_kind(rig->shape.planes), "n", (json_int_t)rig->shape.cols, "threads",
        rig->threads, name, value);
    return mv_sweep_point(sweep, mv_team_solo(), point, measure, rig);
}

static mv_status sweep_rig(mv_sweep *sweep, mv_rig *rig)
{
    const bool paper = rig->profile.kind == MV_PROFILE_PAPER, full = rig->shape.planes > 1;
    mv_status status = run_point(sweep, rig, "preprocess", measure_preprocess, "isa",
                                 mv_isa_name(mv_isa_current()));
    if (status == MV_OK)
        status = run_point(sweep, rig, "online", measure_online, "check", paper ? "sparse" : "key");
    if (!paper || !full)
        return status;
    const bool coded =
        mv_params_check(rig->shape.rows, MV_SECURITY_DEFAULT.kappa).kind == MV_CODE_RAA;
    for (const char *const *table = (const char *const[]){"P", "Q", NULL}; *table; table++)
        if (status == MV_OK && coded && rig->threads == 1)
            status = run_point(sweep, rig, "combine", measure_combine, "table", *table);
    if (status == MV_OK)
        status = run_point(sweep, rig, "private-matrix", measure_private, "check", "sparse");
    return status;
}

static mv_status sweep_size(mv_sweep *sweep, size_t n, size_t threads)
{
    static const struct {
        mv_profile_kind kind;
        size_t planes;
    } cases[] = {{MV_PROFILE_PAPER, MV_PLANES_MAX},
                 {MV_PROFILE_PAPER, 1},
                 {MV_PROFILE_COMPACT, MV_PLANES_MAX},
                 {MV_PROFILE_COMPACT, 1}};
    mv_status status = MV_OK;
    for (size_t i = 0; i < MV_COUNT(cases) && status == MV_OK; i++) {
        mv_rig rig = {.profile = sweep->options.profile,
                      .shape = {n, n, cases[i].planes},
                      .threads = (int)threads};
        rig.profile.kind = cases[i].kind;
        rig.profile.batch = false;
        status = sweep_rig(sweep, &rig);
        mv_rig_release(&rig);
    }
    return status;
}

/* A batch keeps 64 bytes for each entry of each matrix, so one moderate size has to serve: the
 * largest up to 1024, or else the smallest. */
static size_t batch_side(mv_list sizes)
{
    size_t smallest = SIZE_MAX, moderate = 0;
    for (size_t i = 0; i < sizes.count; i++) {
        smallest = mv_min(smallest, sizes.values[i]);
        if (sizes.values[i] <= 1024)
            moderate = mv_max(moderate, sizes.values[i]);
    }
    return mv_max(moderate, smallest);
}

mv_status mv_suite_matvec(mv_sweep *sweep)
{
    const mv_bench_options *options = &sweep->options;
    mv_status status = MV_OK;
    for (size_t t = 0; t < options->threads.count && status == MV_OK; t++) {
        const size_t threads = options->threads.values[t];
        status = mv_bench_bandwidth(sweep, threads);
        if (status == MV_OK)
            status = mv_bench_peak(sweep, mv_isa_current(), threads);
        for (size_t i = 0; i < options->sizes.count && status == MV_OK; i++)
            status = sweep_size(sweep, options->sizes.values[i], threads);
        for (size_t v = 0; v < options->vectors.count && status == MV_OK; v++)
            status = mv_bench_batch(sweep, batch_side(options->sizes), options->vectors.values[v],
                                    threads);
    }
    return status;
}
