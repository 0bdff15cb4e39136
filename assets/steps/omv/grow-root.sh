#!/bin/bash
set -euo pipefail

read -r type blocks block_size < <(stat -f -c '%T %b %S' /)
if [[ $type == xfs ]] && ((blocks * block_size < 20 * 1024 ** 3)); then
  xfs_growfs /
fi
