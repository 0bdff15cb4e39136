#!/bin/bash
# Mounts SOURCE on TARGET with OPTIONS, now and at each boot, in place of what an earlier run mounted.
set -euo pipefail

tag=x-ephman.nfs
escaped() { sed 's/\\/\\134/g; s/ /\\040/g' <<<"$1"; }

line="$(escaped "$SOURCE") $(escaped "$TARGET") nfs $OPTIONS,$tag 0 0"
if ! grep -qxF -- "$line" /etc/fstab; then
  if earlier=$(grep -F ",$tag " /etc/fstab | cut -d' ' -f2); then
    earlier=$(printf '%b' "${earlier//\\/\\0}")
    if mountpoint --quiet "$earlier"; then umount "$earlier"; fi
    sed -i "/,$tag /d" /etc/fstab
  fi
  printf '%s\n' "$line" >>/etc/fstab
  systemctl daemon-reload
  echo "changed: wrote /etc/fstab"
fi

if ! mountpoint --quiet "$TARGET"; then
  mkdir -p "$TARGET"
  # In the foreground, so that a failure is seen.
  mount --options fg "$TARGET"
  echo "changed: mounted $TARGET"
fi
