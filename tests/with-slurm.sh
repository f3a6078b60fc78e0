#!/bin/bash
# Usage: tests/with-slurm.sh COMMAND [ARGUMENT...]
#
# Runs a command as the only user of a new Slurm cluster with two nodes, both on this host. The
# cluster has network and process namespaces of its own: it can reach nothing but its loopback, and
# every daemon and job dies with the command. Exits with 77, and says why, where that cannot be had.
set -euo pipefail
PATH+=:/usr/sbin:/sbin

unavailable() {
    echo "$*" >&2
    exit 77
}

isolate=(unshare --net --pid --fork --kill-child --mount-proc)
if [[ $1 != --isolated ]]; then
    ((EUID == 0)) || unavailable "a test cluster needs root"
    for tool in slurmctld slurmd sbatch munged ip unshare; do
        command -v $tool >/dev/null || unavailable "a test cluster needs $tool"
    done
    reason=$("${isolate[@]}" ip link set lo up 2>&1) || unavailable "no namespaces here: $reason"
    state=$(mktemp -d)
    trap 'rm -rf "$state"' EXIT
    "${isolate[@]}" "$0" --isolated "$state" "$@"
    exit
fi
state=$2
shift 2

# glibc resolves no name for IPv4 unless some address other than 127.0.0.1 exists.
ip link set lo up
ip address add 127.0.1.1/8 dev lo

for name in $(compgen -e); do
    case $name in SLURM* | SBATCH_* | SRUN_* | PMI* | OMPI_MCA_*) unset "$name" ;; esac
done
export SLURM_CONF=$state/slurm.conf
host=$(uname -n)
host=${host%%.*}
chmod 755 "$state"
mkdir "$state"/{a,b}.{spool,tmp}
cat >"$SLURM_CONF" <<CONF
ClusterName=maverick
SlurmUser=root
SlurmctldHost=$host(127.0.0.1)
SlurmctldPidFile=$state/controller.pid
StateSaveLocation=$state/controller
SlurmdPidFile=$state/%n.pid
SlurmdSpoolDir=$state/%n.spool
TmpFS=$state/%n.tmp
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
# A requeued job waits for its credential to expire.
AuthInfo=socket=$state/munge,cred_expire=5
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
# The nodes claim more than the host may have.
SlurmdParameters=config_overrides
NodeName=a Port=6821 CPUs=2 NodeHostname=$host NodeAddr=127.0.0.1
NodeName=b Port=6822 CPUs=2 NodeHostname=$host NodeAddr=127.0.0.1
PartitionName=test Nodes=a,b Default=YES
CONF

# Usage: await COMMAND...
await() {
    for _ in {1..150}; do
        "$@" && return
        sleep 0.2
    done
    tail "$state"/*.log >&2
    exit 1
}

nodes_are_idle() {
    [[ $(timeout 2 sinfo --noheader --states=idle --format=%N 2>/dev/null) == a,b ]]
}

install -m 600 <(head -c 64 /dev/urandom) "$state/key"
munged --foreground --force --socket="$state/munge" --key-file="$state/key" \
    --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" &>"$state/munge.log" &
await test -S "$state/munge"
slurmctld -D &>"$state/controller.log" &
slurmd -D -N a &>"$state/a.log" &
slurmd -D -N b &>"$state/b.log" &
await nodes_are_idle

# The nodes share this host's memory and its few cores, which real nodes would not.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=tcp,self OMPI_MCA_btl_tcp_if_include=lo
export OMPI_MCA_mpi_yield_when_idle=1 PMIX_MCA_gds=hash MAVERICK_LINK=mpi
"$@"
