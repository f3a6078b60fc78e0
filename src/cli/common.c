#include "cli/common.h"

#include "cluster/place.h"
#include "code/params.h"
#include "model/generate.h"

cli_option cli_lambda_option(size_t *lambda)
{
    *lambda = MV_SECURITY_DEFAULT.lambda;
    return (cli_option){
        "--lambda",          "BITS", "the level of privacy", .size = lambda, .min = MV_LAMBDA_MIN,
        .max = MV_LAMBDA_MAX};
}

cli_option cli_kappa_option(size_t *kappa)
{
    *kappa = MV_SECURITY_DEFAULT.kappa;
    return (cli_option){"--kappa",
                        "BITS",
                        "a wrong answer passes with probability 2^-BITS",
                        .size = kappa,
                        .min = MV_KAPPA_MIN,
                        .max = MV_KAPPA_MAX};
}

cli_option cli_threads_option(size_t *threads)
{
    *threads = 0;
    return (cli_option){
        "--threads",     "N",      "threads for each rank (default: one for each of its cores)",
        .size = threads, .min = 1, .max = MV_THREADS_MAX};
}

cli_option cli_chunk_option(size_t *chunk)
{
    *chunk = MV_CHUNK_DEFAULT;
    return (cli_option){"--chunk",     "N",      "prompt tokens in one pass",
                        .size = chunk, .min = 1, .max = MV_CHUNK_MAX};
}

cli_option cli_force_option(bool *force)
{
    *force = false;
    return (cli_option){"--force", .help = "replace an existing file", .flag = force};
}
