# shellcheck shell=bash
# What the scripts that try a launch have in common. They source it, and then run inside sandbox.sh.

scripts=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")
SYNPART=$(realpath -e "${SYNPART:-$scripts/../target/release/synpart}")
export SYNPART

# enter_sandbox HOSTS [ARGUMENT...]: starts the calling script again in the sandbox, in a temporary folder.
enter_sandbox() {
  [[ -v SANDBOX_HOSTS ]] || exec "$scripts/cluster/sandbox.sh" "$1" "$(realpath "$0")" "${@:2}"
  folder=$(mktemp -d)
  trap 'rm -rf "$folder"' EXIT
  cd "$folder" || exit
}

fail() { echo "FAILED: $*" >&2; exit 1; }

# eventually SECONDS COMMAND...
eventually() {
  local deadline=$((SECONDS + $1))
  until "${@:2}"; do
    ((SECONDS < deadline)) || fail "not within $1 s: ${*:2}"
    sleep 0.05
  done
}

# expect_exit CODE COMMAND...
expect_exit() {
  local code=0
  "${@:2}" || code=$?
  ((code == $1)) || fail "exit code $code, not $1: ${*:2}"
}

# on_all_hosts ARGUMENT...: runs one job with a process of one thread on each host. All must succeed.
on_all_hosts() {
  local rank pid secret ranks=()
  secret=$(head -c 32 /dev/urandom | base64)
  seq -f 'host%g:7000' 0 $((SANDBOX_HOSTS - 1)) >hosts
  for ((rank = 0; rank < SANDBOX_HOSTS; rank++)); do
    SYNPART_SECRET=$secret ip netns exec "host$rank" "$SYNPART" "$@" --hosts hosts --rank "$rank" --threads 1 &
    ranks+=($!)
  done
  for pid in "${ranks[@]}"; do expect_exit 0 wait "$pid"; done
}

# prepare SCALE: generates D1 into demo/, and partitions it in one process into alone/.
prepare() {
  "$SYNPART" generate --dataset D1 --scale "$1" -o demo --quiet
  "$SYNPART" partition demo/{a,b}.nodes --anchors demo/anchors.tsv -k 8 -o alone --quiet
}

# same_parts FOLDER PROCESSES
same_parts() {
  local count
  [[ -f $1/_SUCCESS ]] || fail "$1 has no _SUCCESS"
  for network in a b; do cmp "alone/$network.parts.tsv" "$1/$network.parts.tsv" || fail "$1 differs"; done
  count=$(grep -c '"rank":' "$1/summary.json")
  ((count == $2)) || fail "$1 was made by $count processes, not $2"
  echo "ok: $2 processes gave the parts of one, to the byte"
}

# The ids of synpart's processes among those on standard input.
only_synpart() {
  while read -r pid; do
    if [[ /proc/$pid/exe -ef $SYNPART ]]; then echo "$pid"; fi
  done
}

processes() { ip netns pids "$1" | only_synpart; }

# The sandbox sees no processes but its own.
none_left() { [[ -z $(basename -a /proc/[0-9]* | only_synpart) ]]; }
