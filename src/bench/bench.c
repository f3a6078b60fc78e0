#include "bench/bench.h"

#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

#include "bench/suites/scratch.h"
#include "bench/suites/suites.h"

const char *const mv_suite_names[] = {"kernels", "matvec",   "inference", "latency",
                                      "scaling", "accuracy", NULL};

/* clang-format off */
#define LIST(...) {MV_COUNT(((const size_t[]){__VA_ARGS__})), (const size_t[]){__VA_ARGS__}}

static const struct {
    mv_status (*run)(mv_sweep *sweep);
    bool collective;
    mv_bench_options full, quick; /* the defaults */
} suites[] = {
    [MV_SUITE_KERNELS] = {mv_suite_kernels, false,
        {.repetitions = 9, .sizes = LIST(4096, 16384), .vectors = LIST(1, 8, 64)},
        {.sizes = LIST(1024), .vectors = LIST(1, 8)}},
    [MV_SUITE_MATVEC] = {mv_suite_matvec, false,
        {.repetitions = 9, .sizes = LIST(256, 512, 1024, 2048, 4096, 8192, 16384),
         .vectors = LIST(1, 4, 16, 64)},
        {.sizes = LIST(256, 512), .vectors = LIST(1, 4)}},
    [MV_SUITE_INFERENCE] = {mv_suite_inference, true,
        {.repetitions = 3, .tokens = LIST(8, 64), .generate = 8},
        {.tokens = LIST(8), .generate = 2}},
    [MV_SUITE_LATENCY] = {mv_suite_latency, true,
        {.repetitions = 3, .tokens = LIST(8), .rtts = LIST(50, 100), .in_flight = 1024},
        {.tokens = LIST(8), .rtts = LIST(5), .in_flight = 32}},
    [MV_SUITE_SCALING] = {mv_suite_scaling, true,
        {.repetitions = 5, .sizes = LIST(4096), .vectors = LIST(8)},
        {.sizes = LIST(384), .vectors = LIST(8)}},
    [MV_SUITE_ACCURACY] = {mv_suite_accuracy, false,
        {.tokens = LIST(2048), .context = 512},
        {.tokens = LIST(64), .context = 32}},
};
/* clang-format on */

static mv_list list_or(mv_list given, mv_list otherwise)
{
    return given.count ? given : otherwise;
}

static size_t size_or(size_t given, size_t otherwise)
{
    return given ? given : otherwise;
}

static mv_bench_options with_defaults(mv_bench_options options)
{
    static const size_t one = 1;
    const mv_bench_options *usual =
        options.quick ? &suites[options.suite].quick : &suites[options.suite].full;
    options.repetitions = size_or(options.repetitions, size_or(usual->repetitions, 2));
    options.generate = size_or(options.generate, usual->generate);
    options.in_flight = size_or(options.in_flight, usual->in_flight);
    options.context = size_or(options.context, usual->context);
    options.sizes = list_or(options.sizes, usual->sizes);
    options.vectors = list_or(options.vectors, usual->vectors);
    options.tokens = list_or(options.tokens, usual->tokens);
    options.rtts = list_or(options.rtts, usual->rtts);
    options.threads = list_or(options.threads, (mv_list){1, &one});
    if (!options.model)
        options.model = options.quick ? "synthetic:tiny" : "synthetic:qwen3-4b";
    return options;
}

static mv_status check_scratch(const char *folder)
{
    struct stat about;
    if (stat(folder, &about) != 0)
        return mv_fail_errno(MV_INVALID, "cannot use the folder %s", folder);
    return S_ISDIR(about.st_mode) ? MV_OK : mv_fail(MV_INVALID, "%s is not a folder", folder);
}

mv_status mv_bench(const mv_team *world, const mv_bench_options *options, mv_bench_summary *summary)
{
    char output[PATH_MAX];
    mv_bench_options full = with_defaults(*options);
    snprintf(output, sizeof output, "%s", full.output);
    if (!full.scratch)
        full.scratch = dirname(output);
    mv_status status = mv_team_agree(world, check_scratch(full.scratch));
    if (status != MV_OK)
        return status;

    mv_sweep sweep;
    const bool first = mv_team_rank(world) == 0;
    status = mv_sweep_open(&sweep, world, &full);
    if (status == MV_OK && (first || suites[full.suite].collective))
        status = suites[full.suite].run(&sweep);
    if (status == MV_OK && first && !sweep.selected)
        status = mv_fail(MV_INVALID, "--only leaves no point of this suite to measure");
    status = mv_team_agree(world, status);
    if (status == MV_STOPPED)
        mv_error_set("stopped by a signal: the same command, without --force, resumes %s",
                     full.output);
    *summary = sweep.summary;
    mv_scratch_remove(&sweep);
    mv_sweep_close(&sweep);
    return status;
}
