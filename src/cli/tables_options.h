/* The options that preprocess and plan share. */
#ifndef MV_CLI_TABLES_OPTIONS_H
#define MV_CLI_TABLES_OPTIONS_H

#include "cli/options.h"
#include "protocol/profile.h"

enum { CLI_TABLES_ROWS = 7 };

typedef struct {
    int kind;
    bool batch, redundancy_given;
    size_t redundancy, seed, lambda, memory;
    cli_option rows[CLI_TABLES_ROWS];
} cli_tables_options;

/* Sets the defaults, and returns the rows that fill `values`, for a table's `more`. */
const cli_option *cli_tables_rows(cli_tables_options *values);

mv_status cli_tables_profile(const cli_tables_options *values, mv_profile *profile);

#endif
