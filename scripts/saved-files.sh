#!/usr/bin/env bash
# Installs pandas, pyarrow, DuckDB, NetworkX, igraph, delta-rs and Spark, has each save one network in its own ways,
# and checks what synpart reads. Spark brings Hadoop's codecs, and needs Java 17.
# usage: scripts/saved-files.sh [BINARY]    SYNPART_WRITERS names the virtual environment, target/writers by default
set -euo pipefail
binary=$(realpath "${1:-target/debug/synpart}")
cd "$(dirname "$0")/.."
tools=${SYNPART_WRITERS:-target/writers}

[[ -d $tools ]] || python3 -m venv "$tools"
"$tools/bin/pip" install --quiet --disable-pip-version-check \
  pandas pyarrow duckdb networkx igraph scipy deltalake pyspark==3.5.7
PYTHONDONTWRITEBYTECODE=1 "$tools/bin/python" scripts/saved-files/read_back.py "$binary"
