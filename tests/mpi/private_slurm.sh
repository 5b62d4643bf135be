#!/usr/bin/env bash
# Runs a command beside a one-node Slurm that lives in namespaces of its own, with its files in
# ./slurm. The daemons end with the command, since the command's namespace of processes does.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
  exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi
shift

home=$PWD/slurm
mkdir -p "$home/state" "$home/spool"
hostname node
ip link set lo up
ip link add cable type veth peer name far_end
ip address add 10.78.0.1/24 dev cable
ip link set cable up
ip link set far_end up
printf '127.0.0.1 localhost\n10.78.0.1 node\n' >"$home/hosts"
mount --bind "$home/hosts" /etc/hosts
mount -t tmpfs tmpfs /run
mkdir /run/munge

head -c 128 /dev/urandom >/run/munge/key
chmod 600 /run/munge/key
munged --foreground --force --key-file /run/munge/key --seed-file /run/munge/seed 2>"$home/munged.log" &

export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<CONFIG
ClusterName=private
SlurmctldHost=node
SlurmUser=root
AuthInfo=cred_expire=5
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
TmpFS=/run
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
ReturnToService=2
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=node CPUs=4
PartitionName=all Nodes=node Default=YES State=UP
CONFIG

await() {
  for _ in {1..300}; do
    if "$@" >/dev/null 2>&1; then return; fi
    sleep 0.1
  done
  tail "$home"/*.log >&2
  exit 1
}
is_idle() { [[ $(sinfo --noheader --format=%T) == idle ]]; }

await munge --no-input
slurmctld -D >"$home/slurmctld.log" 2>&1 &
slurmd -D >"$home/slurmd.log" 2>&1 &
await is_idle
"$@"
