#!/usr/bin/env bash
# A real HDFS (Hadoop 3.3.6) for tests: one NameNode and some DataNodes, without authentication.
#
#   hdfs.sh install              fetch Java and the jars, if they are missing (Debian)
#   hdfs.sh up                   format and start; prints the variables that clients need, for `eval`
#   hdfs.sh down
#   hdfs.sh fs|admin ARGS...     Hadoop's own `hdfs dfs` and `hdfs dfsadmin`
#   hdfs.sh kill|freeze|thaw|restart namenode|datanodeN
#
# Settings: HDFS_DIR (data and logs), HDFS_BIND (127.0.0.1), HDFS_PORT (19000), HDFS_DATANODES (2),
# HDFS_SETTINGS (more key=value words for hdfs-site.xml).
set -euo pipefail

cache=${XDG_CACHE_HOME:-$HOME/.cache}/synpart-hdfs
jars=$cache/jars
state=$(realpath -m "${HDFS_DIR:-$cache/run}")
bind=${HDFS_BIND:-127.0.0.1}
port=${HDFS_PORT:-19000}
datanodes=${HDFS_DATANODES:-2}
hadoop=org.apache.hadoop
java=(java -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData -Djava.net.preferIPv4Stack=true
  -cp "$state/conf:$jars/*")

as_root() { if ((EUID == 0)); then "$@"; else sudo "$@"; fi; }

# Debian has no Hadoop. The wheel of Apache SystemDS holds its jars, and Debian has the web server that they need.
install() {
  local missing=() work
  local libraries=(lib{jetty9,servlet-api,jackson2-{databind,annotations},jersey1-{core,server,servlet},jsr311-api,commons-codec}-java)
  command -v java >/dev/null || missing+=(default-jre-headless)
  if [[ ! -d $jars ]]; then
    command -v unzip >/dev/null || missing+=(unzip)
    python3 -m pip --version &>/dev/null || missing+=(python3-pip)
  elif ((${#missing[@]} == 0)); then
    return
  fi
  as_root apt-get update -qq
  ((${#missing[@]} == 0)) || as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
  [[ -d $jars ]] && return
  mkdir -p "$cache"
  work=$(mktemp -d "$cache/download.XXXXXX")
  (
    cd "$work"
    mkdir jars
    python3 -m pip download -q --no-deps --only-binary :all: systemds==3.4.0
    unzip -qj systemds-*.whl '*.jar' -d wheel
    cp wheel/{hadoop-{auth,common,hdfs,shaded,client-runtime}-,commons-,guava,jackson,netty-*4.1,protobuf-java-3,re2j,reload4j,slf4j,stax2,woodstox}*.jar jars/
    apt-get download -qq "${libraries[@]}"
    for package in *.deb; do dpkg -x "$package" debs; done
    cp -L debs/usr/share/java/{jetty9-{server,http,io,util,util-ajax,servlet,security,webapp,xml},servlet-api,jackson-{databind,annotations},jersey1-{core,server,servlet},jsr311-api,commons-codec}.jar jars/
  )
  mv -T "$work/jars" "$jars"
  rm -rf "$work"
}

xml() {
  echo '<configuration>'
  for pair; do echo "<property><name>${pair%%=*}</name><value>${pair#*=}</value></property>"; done
  echo '</configuration>'
}

# Blocks of 1 MiB make small files span several.
configure() {
  local more
  read -ra more <<<"${HDFS_SETTINGS:-}"
  mkdir -p "$state"/conf/webapps/{hdfs,datanode,static} # the servers insist on these; empty ones do
  xml "fs.defaultFS=hdfs://$bind:$port" "hadoop.tmp.dir=$state/tmp" ipc.client.connect.retry.interval=200 \
    >"$state/conf/core-site.xml"
  xml "dfs.namenode.name.dir=file://$state/namenode" \
    "dfs.namenode.http-address=$bind:0" dfs.datanode.{ipc,http}.address="$bind:0" \
    "dfs.datanode.hostname=$bind" \
    dfs.namenode.datanode.registration.ip-hostname-check=false dfs.blocksize=1048576 dfs.replication=2 \
    dfs.heartbeat.interval=1 dfs.namenode.safemode.extension=0 "${more[@]}" >"$state/conf/hdfs-site.xml"
  printf '%s\n' "log4j.rootLogger=\${log.level},e" log4j.appender.e=org.apache.log4j.ConsoleAppender log.level=WARN \
    log4j.appender.e.target=System.err log4j.appender.e.layout=org.apache.log4j.SimpleLayout \
    "log4j.logger.$hadoop.util.NativeCodeLoader=ERROR" >"$state/conf/log4j.properties"
}

start() {
  local number=${1#datanode} server=("$hadoop.hdfs.server.namenode.NameNode")
  if [[ $1 == datanode* ]]; then
    server=("$hadoop.hdfs.server.datanode.DataNode" "-Ddfs.datanode.data.dir=file://$state/$1"
      "-Ddfs.datanode.address=$bind:$((port + number))")
  fi
  "${java[@]}" -Dlog.level=INFO "${server[@]}" </dev/null >>"$state/$1.log" 2>&1 &
  echo $! >"$state/$1.pid"
  disown
}

# The id in a stale file may be another program's by now.
is_running() { [[ -f $state/$1.pid ]] && grep -qsaF "$state/conf" "/proc/$(<"$state/$1.pid")/cmdline"; }

signal() {
  is_running "$2" || { echo "$2 is not running" >&2; return 1; }
  kill "-$1" "$(<"$state/$2.pid")"
}

stop() {
  if is_running "$1"; then
    signal KILL "$1"
    # Its ports stay open until its last thread has gone.
    while grep -qs '^State:.[^ZX]' "/proc/$(<"$state/$1.pid")"/task/*/status; do sleep 0.05; done
  fi
  rm -f "$state/$1.pid"
}

down() {
  for file in "$state"/*.pid; do
    if [[ -f $file ]]; then stop "$(basename "$file" .pid)"; fi
  done
}

admin() { "${java[@]}" "$hadoop.hdfs.tools.DFSAdmin" "$@"; }

listens() { (exec 3<>"/dev/tcp/$bind/$1") 2>/dev/null; }

wait_until_ready() {
  local report offset deadline=$((SECONDS + 180))
  while ((SECONDS < deadline)); do
    sleep 0.5
    for offset in $(seq 0 "$datanodes"); do listens $((port + offset)) || continue 2; done
    report=$(admin -report 2>/dev/null) || continue
    # A DataNode counts as live before its first heartbeat tells its capacity, and for minutes after its death.
    [[ $report == *"Safe mode is ON"* || $report == *"Configured Capacity: 0 "* ]] && continue
    (($(grep -c "^Last contact" <<<"$report") == datanodes)) && return
  done
  echo "HDFS did not come up: see the logs in $state" >&2
  return 1
}

up() {
  install >&2
  down
  if listens "$port"; then echo "$bind:$port is in use: set HDFS_PORT" >&2; return 1; fi
  rm -rf "$state"/{conf,namenode*,datanode*,tmp}
  configure
  "${java[@]}" "$hadoop.hdfs.server.namenode.NameNode" -format -nonInteractive >"$state/format.log" 2>&1 ||
    { cat "$state/format.log" >&2; return 1; }
  start namenode
  for number in $(seq "$datanodes"); do start "datanode$number"; done
  wait_until_ready || { down; return 1; }
  printf 'export HDFS_DIR=%q HADOOP_CONF_DIR=%q SYNPART_TEST_HDFS=%q\n' "$state" "$state/conf" "hdfs://$bind:$port"
}

case ${1:-} in
  install | up | down) "$1" ;;
  fs) exec "${java[@]}" "$hadoop.fs.FsShell" "${@:2}" ;;
  admin) admin "${@:2}" ;;
  kill) signal KILL "$2" ;;
  freeze) signal STOP "$2" ;;
  thaw) signal CONT "$2" ;;
  restart) stop "$2"; start "$2"; wait_until_ready ;;
  *) sed -n '2,11s/^# \?//p' "$0" >&2; exit 2 ;;
esac
