# shellcheck shell=sh
# Shared folders and the root file system.

report_rsync() {
  if has rsync; then echo '@rsync yes'; fi
}

# mount_share TAG PATH
mount_share() {
  mkdir -p -- "$2"
  mountpoint -q -- "$2" ||
    mount -t virtiofs "$1" "$2" 2>/dev/null ||
    mount -t 9p -o trans=virtio,version=9p2000.L,msize=524288 "$1" "$2" 2>/dev/null ||
    echo "@unmounted $2"
}

# Makes the root file system fill a disk that has grown.
grow_root() {
  source=$(findmnt -nvo SOURCE /)
  entry=/sys/class/block/${source##*/}
  if [ ! -e "$entry/partition" ]; then
    echo "@warning the root file system is on $source, which was not grown; the system/expand-lvm step does that"
    return
  fi
  disk=$(basename "$(readlink -f "$entry/..")")
  read -r partition <"$entry/partition"
  read -r sectors <"/sys/class/block/$disk/size"
  if holds /etc/ephman/disk-sectors "$sectors"; then return; fi
  if has growpart; then
    growpart "/dev/$disk" "$partition" >/dev/null || true
  else
    { echo ', +' | sfdisk --force --no-reread -N "$partition" "/dev/$disk" && partx -u "/dev/$disk"; } >/dev/null 2>&1 ||
      echo '@warning the root partition was not grown; the image needs growpart or sfdisk'
  fi
  case $(findmnt -no FSTYPE /) in
    ext?) resize2fs "$source" ;;
    xfs) xfs_growfs / ;;
    btrfs) btrfs filesystem resize max / ;;
    *) false ;;
  esac >/dev/null 2>&1 || echo '@warning the root file system was not grown'
  write_file /etc/ephman/disk-sectors "$sectors"
}
