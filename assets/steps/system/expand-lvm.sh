#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

change() {
  if is_true "$DRY_RUN"; then echo "Would run: $*"; else "$@"; fi
}

report() { "$1" --noheadings -o "$2" "${@:3}" | tr -d ' '; }

grow_partition() {
  local block
  block=/sys/class/block/$(basename "$(realpath "$1")")
  [[ -f $block/partition ]] || return 0
  need growpart cloud-guest-utils cloud-utils-growpart
  need sfdisk fdisk util-linux
  # growpart exits with 1 when there is no room to grow into.
  change growpart "/dev/$(basename "$(realpath "$block/..")")" "$(<"$block/partition")" || (($? == 1))
}

((EUID == 0)) || fail 'This step needs root: leave out privileged: false.'
root_volume=
if has lvs; then root_volume=$(report lvs lv_full_name "$(findmnt --noheadings --output SOURCE /)" 2>/dev/null) || true; fi
group=${LVM_VG:-}
[[ -n $group || -z ${LVM_PARTITION:-} ]] || group=$(report pvs vg_name "$LVM_PARTITION")
group=${group:-${root_volume%/*}}
if [[ -z $group ]]; then
  echo 'The root file system is not on LVM: nothing to grow'
  exit
fi

if [[ -n ${LVM_LV:-} ]]; then
  volume=$group/$LVM_LV
elif [[ $root_volume == "$group"/* ]]; then
  volume=$root_volume
else
  volume=$(report lvs lv_full_name "$group")
  [[ $volume != *$'\n'* ]] || fail "The group $group has several volumes. Name one in LVM_LV."
fi
lvs "$volume" >/dev/null

for physical in ${LVM_PARTITION:-$(report pvs pv_name --select "vg_name=$group")}; do
  grow_partition "$physical"
  change pvresize "$physical" | { grep ^Would || true; }
done
if is_true "$DRY_RUN" || (($(report vgs vg_free_count "$group") > 0)); then
  change lvextend --resizefs --extents +100%FREE "$volume"
else
  echo "$volume fills its group already"
fi
