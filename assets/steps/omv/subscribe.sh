#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

has subscription-manager || fail "subscription-manager is not installed. Is this a RHEL image?"

# subscription-manager takes a password only as an argument or from a terminal. It is a Python program, so its
# arguments can be set inside the process, where no other user can read them.
register() {
  local program python
  program=$(PATH=$PATH:/usr/sbin type -aP subscription-manager | xargs grep -lI '^#!.*python' | sed -n 1p)
  read -ra python < <(sed -n '1s/^#! *//p' "$program")
  "${python[@]}" - "$program" <<'PYTHON'
import os, runpy, sys
sys.argv = [sys.argv[1], "register", "--username=" + os.environ["RHSM_USERNAME"], "--password=" + os.environ["RHSM_PASSWORD"]]
runpy.run_path(sys.argv[0], run_name="__main__")
PYTHON
}

if [[ -n ${RHSM_USERNAME:-} && -n ${RHSM_PASSWORD:-} ]]; then
  subscription-manager identity >/dev/null 2>&1 || register
  read -ra pools <<<"${RHSM_POOLS:-}"
  for pool in ${pools[@]+"${pools[@]}"}; do
    if [[ $pool == auto ]]; then
      subscription-manager attach --auto
    elif ! subscription-manager list --consumed --pool-only | grep -xF -- "$pool" >/dev/null; then
      subscription-manager attach "--pool=$pool"
    fi
  done
fi

read -ra repositories <<<"${RHSM_REPOS:-}"
for repository in ${repositories[@]+"${repositories[@]}"}; do
  case $repository in
    '#'*) subscription-manager repos "--disable=${repository#?}" ;;
    *) subscription-manager repos "--enable=$repository" ;;
  esac
done
