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

# match_host_user USER UID GID: a live folder shows the host's owners, and without root virtiofsd can write as no other.
match_host_user() {
  IFS=: read -r _ _ uid gid _ home _ <<END
$(getent passwd "$1")
END
  if [ "$2" = 0 ] || [ "$uid" = 0 ] || [ "$uid:$gid" = "$2:$3" ]; then return; fi
  if [ "$uid" != "$2" ] && getent passwd "$2" >/dev/null; then
    echo "@warning live folders belong to user $2 of the guest, so $1 may be unable to write there"
    return
  fi
  # usermod refuses a user who is logged in.
  find "$home" -xdev -user "$uid" -exec chown -h "$2:$3" {} +
  getent group "$3" >/dev/null || sed -i "s/^\($1:[^:]*\):$gid:/\1:$3:/" /etc/group
  sed -i "s/^\($1:[^:]*\):$uid:$gid:/\1:$2:$3:/" /etc/passwd
  echo '@stale-login yes'
}

# Makes the root file system fill a disk that has grown.
grow_root() {
  [ ! -e /run/systemd/container ] || return 0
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
