#!/bin/bash
# Usage: report [options of maverick report]
#
# Turns SCRATCH/results/*.h5 into report.md, report.csv, report.tex and, given gnuplot, plots/.

#SBATCH --job-name=maverick-report
#SBATCH --ntasks=1

# shellcheck source=jobs/job.sh
source "${MAVERICK_JOBS:-$(squeue -h -j "$SLURM_JOB_ID" -o %o | sed -E 's,/[a-z]+\.sbatch.*,,;q')}/job.sh" || exit
files=("$results"/*.h5)
[[ -e ${files[0]} ]] || refuse "there are no results in $results"

plots=(--plots "$results/plots")
command -v gnuplot >/dev/null || plots=()
"$maverick" report "${files[@]}" --format md "${plots[@]}" "$@" >"$results/report.md"
"$maverick" report "${files[@]}" --format csv "$@" >"$results/report.csv"
"$maverick" report "${files[@]}" --format latex "$@" >"$results/report.tex"
echo "$results/report.md"
