#!/usr/bin/env bash
# unshare --mount bash with_slurm.sh JOBS_FILE COMMAND...
# Runs COMMAND beside a one-node Slurm on loopback, lists Slurm's jobs in JOBS_FILE, and stops it.
set -euo pipefail
jobs_file=$1
shift
if [ "$(readlink /proc/self/ns/mnt)" = "$(readlink /proc/$PPID/ns/mnt)" ]; then
    echo "Run this under 'unshare --mount', or it would hide this machine's own /etc/slurm." >&2
    exit 1
fi

host=$(hostname -s)
scratch=$(mktemp -d)
chmod 755 "$scratch"
mkdir "$scratch"/{etc,state,spool}

stop() {
    timeout 10 scancel --user=root || true
    for daemon in slurmd slurmctld munged; do
        [ -f "$scratch/$daemon.pid" ] || continue
        pid=$(cat "$scratch/$daemon.pid")
        kill "$pid" || true
        timeout 10 tail --pid="$pid" --sleep-interval=0.1 -f /dev/null || kill -9 "$pid" || true
    done
    rm -rf "$scratch"
}

cat >"$scratch/etc/slurm.conf" <<CONF
ClusterName=permscan
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=26817
SlurmdPort=26818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$scratch/munge.sock
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
SlurmctldLogFile=$scratch/slurmctld.log
SlurmdLogFile=$scratch/slurmd.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
EnforcePartLimits=ALL
MinJobAge=3600
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
# The executor plugin drops SLURM_CONF before srun, so the config must be at its usual path.
unset SLURM_CONF
mount --bind "$scratch/etc" /etc/slurm
echo "127.0.0.1 localhost $host $(hostname)" >"$scratch/hosts"
mount --bind "$scratch/hosts" /etc/hosts
trap stop EXIT  # only now: before the mounts, scancel would reach a real cluster

mungekey --create --keyfile="$scratch/munge.key"
munged --key-file="$scratch/munge.key" --socket="$scratch/munge.sock" \
    --pid-file="$scratch/munged.pid" --log-file="$scratch/munged.log" \
    --seed-file="$scratch/munged.seed"
slurmctld -c
slurmd -c
if ! timeout 60 bash -c 'until sinfo --noheader --format=%T | grep -qx idle; do sleep 0.5; done'; then
    tail -n 20 "$scratch"/*.log >&2
    exit 1
fi

"$@"
scontrol show jobs >"$jobs_file"
