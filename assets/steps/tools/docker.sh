#!/bin/bash
# The guest's part of a docker step. The step's own commands follow it.
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

install_docker() {
  if has apt-get; then
    install_packages docker.io
    # Debian 13 has the client and the builder in packages of their own.
    has docker || install_packages docker-cli docker-buildx
  else
    install_packages moby-engine || install_packages docker-ce || install_packages docker
  fi
}

# load_images GLOB
load_images() {
  local archive
  while IFS= read -r archive; do docker load --input "$archive"; done < <(compgen -G "$1")
}

# Enterprise Linux's docker command is Podman.
is_podman() { [[ $(docker --version 2>/dev/null) == [Pp]odman* ]]; }

prepare_podman() {
  # Given several registries, Podman asks which one a short name means, and fails where nobody can answer.
  put_file /etc/containers/registries.conf.d/50-ephman.conf 644 <<<'unqualified-search-registries = ["docker.io"]' >/dev/null || true
  touch /etc/containers/nodocker
  # It has no daemon: this unit starts containers at boot.
  systemctl enable --quiet podman-restart.service
}

image_id() { docker image inspect --format '{{.Id}}' -- "$1" 2>/dev/null; }

pull_image() { image_id "$1" >/dev/null || docker pull -- "$1"; }

# run_container NAME IMAGE SETTINGS RESTART ARGUMENT... replaces a container only if its image or its settings have changed.
run_container() {
  local name=$1 restart=$4 wanted found
  pull_image "$2"
  wanted="$(image_id "$2") $3"
  found=$(docker container inspect --format '{{.Image}} {{index .Config.Labels "ephman"}}' -- "$name" 2>/dev/null) || true
  if [[ $found == "$wanted" ]]; then
    docker start -- "$name" >/dev/null
    echo "Container $name is up to date"
    return
  fi
  [[ -z $found ]] || docker rm --force -- "$name" >/dev/null
  # Podman's unit starts only the containers whose policy is `always`.
  if [[ $restart == --restart=unless-stopped ]] && is_podman; then restart=--restart=always; fi
  docker run --detach "--name=$name" "--label=ephman=$3" "$restart" "${@:5}" >/dev/null
  echo "Started container $name"
}

need_tool docker install_docker
# Debian's package only recommends AppArmor's tools, yet no container starts without them where the kernel has it on.
if has apt-get && grep -qsx Y /sys/module/apparmor/parameters/enabled; then need apparmor_parser apparmor; fi
if is_podman; then
  prepare_podman
elif systemctl cat docker.service >/dev/null 2>&1; then
  systemctl enable --quiet --now docker.service
fi
if getent group docker >/dev/null; then usermod --append --groups docker "$EPHMAN_USER"; fi
