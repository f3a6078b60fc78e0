/* Rows that the tables of several commands share. */
#ifndef MV_CLI_COMMON_H
#define MV_CLI_COMMON_H

#include "cli/options.h"

/* Each sets its destination to the default. */
cli_option cli_lambda_option(size_t *lambda);
cli_option cli_kappa_option(size_t *kappa);
cli_option cli_threads_option(size_t *threads);
cli_option cli_chunk_option(size_t *chunk);
cli_option cli_force_option(bool *force);

#endif
