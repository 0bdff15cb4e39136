#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

entry='^[[:space:]]*[^#[:space:]]+[[:space:]]+[^[:space:]]+[[:space:]]+swap([[:space:]]|$)'

as_root swapoff --all
if grep -qE "$entry" /etc/fstab; then as_root sed -Ei "/$entry/s/^/# /" /etc/fstab; fi
# systemd also turns on zram and swap partitions that fstab does not name.
if has systemctl; then as_root systemctl mask --quiet swap.target; fi
echo 'Swap is off'
