#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

if ! systemctl cat firewalld.service >/dev/null 2>&1; then
  echo 'This system has no firewalld'
  exit
fi
as_root systemctl disable --quiet --now firewalld.service
echo 'firewalld is off'
