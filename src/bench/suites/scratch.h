/* A sweep's own folder for temporary files. Its name follows from the output's, so what a killed
 * sweep left behind goes when that sweep resumes. */
#ifndef MV_BENCH_SUITES_SCRATCH_H
#define MV_BENCH_SUITES_SCRATCH_H

#include <limits.h>

#include "bench/sweep.h"

typedef struct {
    char text[PATH_MAX];
} mv_path;

/* On rank 0: makes the folder if need be, and names a file in it. */
mv_status mv_scratch_path(const mv_sweep *sweep, mv_path *path, const char *name);

/* On rank 0: removes the folder and its files, if there are any. */
void mv_scratch_remove(const mv_sweep *sweep);

#endif
