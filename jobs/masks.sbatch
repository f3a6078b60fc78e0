#!/bin/bash
# Usage: masks MODEL.h5 TABLES.h5 TOKENS FOLDER [options of maverick masks]
#
# Makes masks for TOKENS tokens, in FOLDER/masks-JOB.h5. Each task of a job array makes a file of
# its own. Masks are secret: FOLDER belongs on the client's storage.

#SBATCH --job-name=maverick-masks
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# shellcheck source=jobs/job.sh
source "${MAVERICK_JOBS:-$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed -E 's,/[a-z]+\.sbatch.*,,;q')}/job.sh" || exit
(($# >= 4)) || refuse "$(usage "$0")"

(umask 077 && mkdir -p -- "$4")
file=$4/masks-$job_id.h5
[[ -e $file ]] || launch masks "$1" --tables "$2" --count "$3" -o "$file" "${@:5}"
echo "$file"
