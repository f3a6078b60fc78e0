#!/bin/bash
# Usage: run MODEL.h5 PROMPT_FILE [options of maverick run]
#
# Answers one prompt: rank 0 is the client, and the other ranks are the server. The prompt is a
# file because every rank, and anyone who lists the queue, can read a command line.

#SBATCH --job-name=maverick-run
#SBATCH --no-requeue

# shellcheck source=jobs/job.sh
source "${MAVERICK_JOBS:-$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed -E 's,/[a-z]+\.sbatch.*,,;q')}/job.sh" || exit
(($# >= 2)) || refuse "$(usage "$0")"

[[ ! -f /dev/stdout ]] || chmod go= /dev/stdout # the answer goes to the job's log
launch run "$1" --prompt-file "$2" "${@:3}"
