#!/usr/bin/env bash
# Partitions D1 from HDFS to HDFS on 20 network namespaces, and compares the parts with one process's.
# Needs root. Settings: SYNPART (the binary), SCALE (0.1), HOSTS (20).
set -euo pipefail
# shellcheck source=scripts/cluster/trial.sh
source "$(dirname "$0")/trial.sh"
hdfs=$scripts/hadoop.sh
[[ -v SANDBOX_HOSTS ]] || "$hdfs" install
enter_sandbox "${HOSTS:-20}"

prepare "${SCALE:-0.1}"
settings=$(HDFS_DIR=hdfs HDFS_BIND=10.77.0.254 HDFS_SETTINGS=dfs.blocksize=16777216 "$hdfs" up)
eval "$settings"
"$hdfs" fs -put demo /demo

on_all_hosts partition hdfs:///demo/{a,b}.nodes --anchors hdfs:///demo/anchors.tsv -k 8 -o hdfs:///out \
  --work-dir hdfs:///work

"$hdfs" fs -get /out out
same_parts out "$SANDBOX_HOSTS"
left=$("$hdfs" fs -ls /work)
[[ -z $left ]] || fail "checkpoints were left: $left"
python3 - <<'PYTHON'
import json
columns = ["host", "records", "bytes_read", "bytes_exchanged", "peak_memory_bytes"]
for row in [dict(zip(columns, columns)), *json.load(open("out/summary.json"))["processes"]]:
    print(*(f"{row[column]:>18}" for column in columns))
PYTHON
"$hdfs" down
