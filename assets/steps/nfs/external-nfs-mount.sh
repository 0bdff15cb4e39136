#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

PATH=$PATH:/usr/sbin:/sbin
export=$NFS_SERVER:$NFS_ROOT

if mountpoint -q -- "$NFS_MOUNT_POINT"; then
  mounted=$(findmnt --noheadings --output SOURCE --mountpoint "$NFS_MOUNT_POINT")
  [[ ${mounted%/} == "${export%/}" ]] || fail "$NFS_MOUNT_POINT already has $mounted. Set NFS_MOUNT_POINT to another path."
  echo "$export is mounted on $NFS_MOUNT_POINT already"
  exit
fi

need mount.nfs nfs-common nfs-utils
as_root mkdir -p -- "$NFS_MOUNT_POINT"
# It is not put in fstab: the step runs at every up, and a server that is away must not hold up the boot.
as_root mount -t nfs -o "$NFS_OPTIONS" -- "$export" "$NFS_MOUNT_POINT"
echo "Mounted $export on $NFS_MOUNT_POINT"
