#!/usr/bin/env bash
# Runs a command in a private network of several hosts. Needs root and iproute2.
#
#   sandbox.sh HOSTS COMMAND...
#
# The command runs on `hub`, 10.77.0.254, which holds a bridge. `ip netns exec hostI ...` runs on hostI,
# 10.77.0.(I+1), counted from 0, and `ip link set portI down` pulls that host's cable. Nothing leads outside.
# The network, the mounts and every process end with the command, because they live in namespaces of its own.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
  (($# >= 2)) || { sed -n '2,7s/^# \?//p' "$0" >&2; exit 2; }
  exec unshare --net --mount --uts --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi
hosts=$2
shift 2

mount -t tmpfs -o mode=755 tmpfs /run
hostname hub
printf '127.0.0.1 localhost\n10.77.0.254 hub\n' >/run/hosts
mount --bind /run/hosts /etc/hosts
ip link set lo up
# Without an address of its own, a bridge takes a port's, and pulling that cable would hide the hub from all.
ip link add bridge0 address 02:00:00:00:00:01 type bridge
ip address add 10.77.0.254/24 dev bridge0
ip link set bridge0 up
for ((i = 0; i < hosts; i++)); do
  echo "10.77.0.$((i + 1)) host$i" >>/run/hosts
  ip netns add "host$i"
  ip link add "port$i" type veth peer name eth0 netns "host$i"
  ip link set "port$i" master bridge0 up
  ip -n "host$i" -batch - <<<"address add 10.77.0.$((i + 1))/24 dev eth0
link set eth0 up
link set lo up"
done

# This shell stays as the namespace's first process, which reaps orphans.
SANDBOX_HOSTS=$hosts "$@" &
trap 'exit 130' INT TERM
wait $!
