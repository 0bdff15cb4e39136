#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

if has rpm-ostree; then
  rpm-ostree upgrade
elif has apt-get; then
  export DEBIAN_FRONTEND=noninteractive
  apt=(apt-get -q -o DPkg::Lock::Timeout=300 -o Dpkg::Options::=--force-confold)
  "${apt[@]}" -qq update
  "${apt[@]}" -y dist-upgrade
elif has dnf; then
  dnf -y upgrade
elif has yum; then
  yum -y update
else
  fail "Cannot upgrade: this system has none of rpm-ostree, apt-get, dnf and yum."
fi
