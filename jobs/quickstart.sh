#!/bin/bash
# From a fresh Debian or Ubuntu to a private, verified answer: installs, builds, gets a small model,
# runs it across two MPI ranks, and catches a cheating server. Its files go in build/ and work/, and
# a second run reuses them.
#
# Usage: jobs/quickstart.sh [PROMPT]
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/setup.sh"

if [[ $# -gt 1 || ${1:-} == -* ]]; then
    sed -n '2,/^set /s/^# \?//p' jobs/quickstart.sh
    [[ $1 == --help || $1 == -h ]] && exit
    exit 2
fi
prompt=${1:-What is gravity? Answer in one sentence.}

# Shows a command, then runs it.
show() {
    echo "\$ $*" >&2
    "$@"
}

# One machine, perhaps a container with one core and no user but root. Maverick does the binding.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none
export OMPI_MCA_iof_base_redirect_app_stderr_to_stdout=1 # or mpirun shuffles the two
mpirun=(mpirun --quiet --oversubscribe --bind-to none -n 2)

install_packages "${build_packages[@]}"

say "Building"
[[ -f build/Makefile ]] || configure_in build CFLAGS=-O3
quietly build/make.log make -C build -j "$cores"

say "Getting SmolLM2-135M-Instruct (98 MB, Apache-2.0)"
if fetch_smollm2; then
    name=smollm2 source=${smollm2#"$PWD/"}
    (umask 077 && printf '%s' "$prompt" >work/prompt.txt)
    input=(--chat --prompt-file work/prompt.txt --max-tokens 48)
else
    echo "The model cannot be downloaded (no network? see work/download.log). Using synthetic:tiny"
    echo "instead: the protocol is the same, but its weights are random and its answer means nothing."
    name=tiny source=synthetic:tiny
    input=(--tokens "1,2,3" --max-tokens 16 --json)
fi
model=work/$name.h5 tables=work/$name.compact.h5

say "Importing and preprocessing (once for each model)"
[[ -f $model ]] || show build/maverick import "$source" -o "$model"
show build/maverick preprocess "$model" -o "$tables" --profile compact

run=("${mpirun[@]}" build/maverick run "$model" --tables "$tables" "${input[@]}")
say "Rank 1 computes every matrix product on masked vectors, and rank 0 verifies each"
[[ $name == tiny ]] || echo "Prompt: $prompt"
show "${run[@]}" </dev/null

say "Again, but the server adds 1 to one element of one reply"
status=0
show "${run[@]}" --cheat one-element </dev/null || status=$?
((status == 3)) || die "the run ended with status $status, where a rejection (3) was due"

say "The cheating server was caught. For more: build/maverick --help"
