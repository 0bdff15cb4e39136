#!/bin/bash
# incus-cluster.sh up|down DIR, or stop|start DIR MEMBER, or enter DIR MEMBER COMMAND...
# An Incus cluster of two members, m1 and m2, each in a network namespace with no route out, because incusd calls an
# outside host when it starts. A client reaches it with INCUS_DIR=DIR/m1.
set -euo pipefail
dir=$(realpath -m "$2")
namespace=incus$(printf %s "$dir" | cksum | cut -c1-6)
export INCUS_CONF=$dir/client

enter() { ip netns exec "$namespace-$1" env INCUS_DIR="$dir/$1" "${@:2}"; }

start() {
  # `ip netns exec` mounts a fresh /sys, which hides the control groups.
  # shellcheck disable=SC2016 # for the inner shell
  PATH=/usr/libexec/incus:$PATH enter "$1" setsid --fork unshare --uts sh -c \
    'echo $$ >"$INCUS_DIR.pid"; hostname "$0"; mount -t cgroup2 none /sys/fs/cgroup; exec incusd' "$1" \
    </dev/null >>"$dir/$1.log" 2>&1
  enter "$1" incus admin waitready --timeout 180
}

# As a failure of the daemon would: its containers run on.
stop() {
  [ ! -e "$dir/$1.pid" ] || kill -KILL "$(cat "$dir/$1.pid")" 2>/dev/null || true
  rm -f "$dir/$1.pid"
}

up() {
  mkdir -p "$dir"/m{1,2}
  chmod 711 "$dir" "$dir"/m{1,2}
  ip netns add "$namespace-m1"
  ip netns add "$namespace-m2"
  ip -n "$namespace-m1" link add wire type veth peer name wire netns "$namespace-m2"
  for number in 1 2; do
    ip -n "$namespace-m$number" address add "10.250.0.$number/24" dev wire
    ip -n "$namespace-m$number" link set wire up
    ip -n "$namespace-m$number" link set lo up
    start "m$number"
  done
  enter m1 incus admin init --preseed <<END
config: {core.https_address: "10.250.0.1:8443", images.auto_update_interval: 0}
storage_pools: [{name: default, driver: dir}]
profiles: [{name: default, devices: {root: {type: disk, path: /, pool: default}}}]
cluster: {server_name: m1, enabled: true}
END
  enter m2 incus admin init --preseed <<END
cluster: {enabled: true, server_address: "10.250.0.2:8443", cluster_token: "$(enter m1 incus cluster add --quiet m2)"}
END
  enter m1 incus config set cluster.offline_threshold=11 user.ephman.vxlan_interface=wire
}

down() {
  for member in m2 m1; do
    stop "$member"
    # A container's first process is a child of its monitor, which is in the member's namespace.
    for pid in $(ip netns pids "$namespace-$member" 2>/dev/null); do
      # shellcheck disable=SC2046 # a list of ids
      kill -KILL $(cat "/proc/$pid"/task/*/children 2>/dev/null) "$pid" 2>/dev/null || true
    done
    ip netns delete "$namespace-$member" 2>/dev/null || true
  done
  sleep 1
  rm -rf "$dir"
}

case $1 in
  up | down) "$1" ;;
  start | stop | enter) "$1" "${@:3}" ;;
  *) exit 2 ;;
esac
