#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

render() {
  need ruby >&2
  ruby -rerb -e '
    master, me, hosts = ENV["KUBE_MASTER"], ENV["EPHMAN_MACHINE"], ENV["KUBE_HOSTS"].split
    diff = hosts - [master]
    print ERB.new(File.read(ARGV[0])).result(binding)' -- "$1"
}

need kubectl kubernetes
if [[ $EPHMAN_MACHINE == "$KUBE_MASTER" ]]; then
  need etcd
  services=(etcd kube-apiserver kube-controller-manager kube-scheduler)
else
  services=(kube-proxy kubelet)
fi

if [[ -n ${KUBE_TEMPLATES:-} ]]; then
  mkdir -p "$KUBE_DIRECTORY"
  for template in "$KUBE_TEMPLATES"/*; do
    [[ -f $template ]] || continue
    if [[ $template == *.erb ]]; then content=$(render "$template"); else content=$(<"$template"); fi
    put_file "$KUBE_DIRECTORY/$(basename "$template" .erb)" 644 <<<"$content" || true
  done
fi

for service in "${services[@]}"; do
  systemctl enable "$service"
  systemctl restart "$service"
done
