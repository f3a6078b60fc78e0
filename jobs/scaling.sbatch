#!/bin/bash
# Usage: scaling strong|weak [options of maverick bench]
#
# Measures preprocessing and the server on 1, 2, 4, ... of the job's ranks, into
# SCRATCH/results/scaling-KIND.h5.

#SBATCH --job-name=maverick-scaling
#SBATCH --exclusive
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# shellcheck source=jobs/job.sh
source "${MAVERICK_JOBS:-$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed -E 's,/[a-z]+\.sbatch.*,,;q')}/job.sh" || exit
[[ ${1:-} == strong || ${1:-} == weak ]] || refuse "$(usage "$0")"

bench "scaling-$1" scaling --only "scaling=$1" "${@:2}"
