/* The filter of --only: name=value,name=value,...
 *
 * For each name in it, a point passes if it has one of the values given for that name, or has no
 * such parameter. "experiment" counts as a parameter. NULL passes everything. */
#ifndef MV_BENCH_FILTER_H
#define MV_BENCH_FILTER_H

#include "bench/point.h"

/* Refuses bad syntax, and a name or a value that no suite has. */
mv_status mv_filter_check(const char *filter);

/* Whether a filter may have this name: those are the parameters that a suite varies. */
bool mv_filter_knows(const char *name);

bool mv_filter_passes(const char *filter, const json_t *point);

#endif
