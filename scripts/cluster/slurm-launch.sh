#!/usr/bin/env bash
# Submits examples/partition.sbatch to a real slurmctld with a slurmd on each of three network namespaces.
# Needs root, slurm-wlm and munge. Settings: SYNPART (the binary).
set -euo pipefail
# shellcheck source=scripts/cluster/trial.sh
source "$(dirname "$0")/trial.sh"
enter_sandbox 3

# This /run is the sandbox's own, so the default socket is not that of any munged outside.
mkdir /run/munge state
mungekey --create --keyfile "$PWD/munge.key"
munged --force --key-file "$PWD/munge.key" --log-file "$PWD/munged.log" --seed-file "$PWD/munged.seed"

export SLURM_CONF=$PWD/slurm.conf
cat >slurm.conf <<CONF
ClusterName=trial
SlurmctldHost=hub
SlurmUser=root
StateSaveLocation=$PWD/state
SlurmctldLogFile=$PWD/slurmctld.log
SlurmdLogFile=$PWD/slurmd-%n.log
SlurmdSpoolDir=$PWD/spool-%n
SlurmdPidFile=/run/slurmd-%n.pid
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
ReturnToService=2
NodeName=host[0-2] CPUs=2
PartitionName=all Nodes=ALL Default=YES State=UP
CONF
# No plugin above uses control groups, but slurmd would look for them unless it is told a version.
echo CgroupPlugin=cgroup/v1 >cgroup.conf
slurmctld
for host in host{0..2}; do
  mkdir "spool-$host"
  ip netns exec "$host" unshare --uts sh -c "hostname $host && exec slurmd" || fail "$(tail "slurmd-$host.log")"
done
all_idle() { [[ $(sinfo --noheader --format '%D %t') == '3 idle' ]]; }
eventually 120 all_idle

prepare 0.01
mkdir bin
ln -s "$SYNPART" bin/synpart
export PATH=$PWD/bin:$PATH
job=(demo/{a,b}.nodes --anchors demo/anchors.tsv -k 8 --work-dir work --log-format json)
submit() {
  sbatch --wait --nodes 3 --cpus-per-task 1 --output "$1.log" "$scripts/../examples/partition.sbatch" "${job[@]}" -o "$1"
}

submit plain || fail "$(tail plain.log)"
same_parts plain 3

submit retried &
eventually 120 grep -qs '"checkpoint"' retried.log
kill -KILL "$(processes host1)"
wait $! || fail "$(tail retried.log)"
grep -q 'lost rank 1 (host1:' retried.log || fail "the log does not name the lost task"
grep -q '"resumed": true' retried/summary.json || fail "the second step did not resume"
same_parts retried 3
echo "ok: the batch script resumes after a killed task"

expect_exit 2 srun --nodes 3 synpart partition "${job[@]}" -o open 2>open.log
grep -q SYNPART_SECRET open.log || fail "the error does not ask for a secret"
echo "ok: several hosts need a secret"

SYNPART_SECRET=$(head -c 32 /dev/urandom | base64) \
  srun --nodes 3 --ntasks 5 --distribution cyclic synpart partition "${job[@]}" -o cyclic --quiet
same_parts cyclic 5
none_left || fail "processes were left"
