#!/bin/bash
# Usage: masks MODEL.h5 TABLES.h5 TOKENS FOLDER [--per-file N] [options of maverick masks]
#
# Makes masks for TOKENS tokens, in files FOLDER/masks-JOB-PART.h5 of at most N tokens (default
# 4096). A requeued job keeps the finished ones. Each task of a job array makes files of its own.
# Masks are secret: FOLDER belongs on the client's storage.

#SBATCH --job-name=maverick-masks
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# shellcheck source=jobs/job.sh
source "${MAVERICK_JOBS:-$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed -E 's,/[a-z]+\.sbatch.*,,;q')}/job.sh" || exit
(($# >= 4)) || refuse "$(usage "$0")"

model=$1 tables=$2 tokens=$3 folder=$4 per_file=4096 options=()
shift 4
while (($# > 0)); do
    case $1 in
    --per-file=*) per_file=${1#*=} ;;
    --per-file) per_file=${2:-} && shift ;;
    *) options+=("$1") ;;
    esac
    shift || true
done
for count in "$tokens" "$per_file"; do
    [[ $count =~ ^[1-9][0-9]{0,11}$ ]] ||
        refuse "TOKENS and --per-file must be whole numbers above 0, not '$count'"
done

(umask 077 && mkdir -p -- "$folder")
for ((part = 0; part * per_file < tokens; part++)); do
    file=$folder/masks-$job_id-$part.h5 left=$((tokens - part * per_file))
    [[ -e $file ]] || launch masks "$model" --tables "$tables" \
        --count $((left < per_file ? left : per_file)) -o "$file" "${options[@]}"
    echo "$file"
done
