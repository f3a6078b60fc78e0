/* What mpirun or srun, if either started this process, says about the job. */
#ifndef MV_CLUSTER_LAUNCHER_H
#define MV_CLUSTER_LAUNCHER_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t rank, size; /* a size of 0: launched, but only MPI knows how widely */
    bool connected;    /* the launcher offers MPI a way to find the other ranks */
} mv_launcher;

/* Reads the environment. Without a launcher, as in the body of a batch script, the size is 1. */
mv_launcher mv_launcher_detect(void);

/* The CPUs that Slurm has allotted on this host, where `ranks` ranks run. 0 outside Slurm. */
size_t mv_launcher_cpus(size_t ranks);

#endif
