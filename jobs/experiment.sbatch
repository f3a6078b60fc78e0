#!/bin/bash
# Usage: experiment NAME SUITE [options of maverick bench]
#
# Runs one suite of the paper's experiments, into SCRATCH/results/NAME.h5.

#SBATCH --job-name=maverick-experiment
#SBATCH --exclusive
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# shellcheck source=jobs/job.sh
source "${MAVERICK_JOBS:-$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed -E 's,/[a-z]+\.sbatch.*,,;q')}/job.sh" || exit
(($# >= 2)) || refuse "$(usage "$0")"

bench "$@"
