#!/usr/bin/env bash
# Partitions a network across network namespaces, without delay and with some on each link, and prints what that costs.
# Needs root. Settings: SYNPART (the binary), NETWORK (D1's first at scale 0.1), HOSTS (4), DELAY (1 ms each way).
set -euo pipefail
# shellcheck source=scripts/cluster/trial.sh
source "$(dirname "$0")/trial.sh"
[[ ! -v NETWORK ]] || NETWORK=$(realpath -e "$NETWORK")
enter_sandbox "${HOSTS:-4}"

[[ -v NETWORK ]] || "$SYNPART" generate --dataset D1 --scale 0.1 -o demo --quiet
job=(partition "a=${NETWORK:-demo/a.nodes}" -k 32 --quiet)
"$SYNPART" "${job[@]}" -o alone
SYNPART_SECRET=$(head -c 32 /dev/urandom | base64)
export SYNPART_SECRET

# Each host listens on its own address, and reaches the others through the hub.
routes=()
for ((rank = 0; rank < SANDBOX_HOSTS; rank++)); do
  routes+=("10.77.0.254:$((7000 + rank))=host$rank:7000")
  seq -f 'hub:%g' 7000 $((6999 + SANDBOX_HOSTS)) | sed "$((rank + 1))s/.*/host$rank:7000/" >"hosts$rank"
done

for delay in 0 "${DELAY:-1}"; do
  "$scripts/cluster/delay.py" "$delay" "${routes[@]}" >"relay$delay" &
  relay=$!
  eventually 10 grep -qs ready "relay$delay"
  ranks=()
  for ((rank = 0; rank < SANDBOX_HOSTS; rank++)); do
    ip netns exec "host$rank" "$SYNPART" "${job[@]}" -o out --overwrite --hosts "hosts$rank" --rank "$rank" --threads 1 >/dev/null &
    ranks+=($!)
  done
  for pid in "${ranks[@]}"; do expect_exit 0 wait "$pid"; done
  kill "$relay"
  wait "$relay" || true
  cmp alone/a.parts.tsv out/a.parts.tsv || fail "the parts differ from those of one process"
  python3 - "$delay" <<'PYTHON'
import json, sys
summary = json.load(open("out/summary.json"))
seconds = sum(phase["seconds"] for phase in summary["phases"])
print(f"{sys.argv[1]} ms on each link: {seconds:.2f} s, {summary['processes'][0]['rounds']} rounds")
PYTHON
done
