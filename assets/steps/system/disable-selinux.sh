#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

if [[ ! -f /etc/selinux/config ]]; then
  echo 'This system has no SELinux'
  exit
fi
if [[ -f /sys/fs/selinux/enforce ]]; then as_root setenforce 0; fi
as_root sed -Ei --follow-symlinks 's/^SELINUX=.*/SELINUX=disabled/' /etc/selinux/config
echo 'SELinux is off'
