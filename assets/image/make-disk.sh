#!/bin/sh
# make-disk.sh SYSTEM.tar DISK.raw
# Makes a bootable disk in the working directory without mounting anything. Run it as root or under fakeroot.
set -eu
umask 022
disk=$2
boot_offset=$((1024 * 1024))
root_offset=$((65 * 1024 * 1024))
size=$((20 * 1024 * 1024 * 1024))
uuid=$(cat /proc/sys/kernel/random/uuid)

mkdir -p root/dev
if [ -z "${FAKEROOTKEY:-}" ]; then
  tar --extract --numeric-owner --preserve-permissions --xattrs --xattrs-include='*' --file "$1" --directory root
else
  # fakeroot loses the type of a file that tar gives extended attributes, so ping must do without its capability.
  tar --extract --numeric-owner --preserve-permissions --file "$1" --directory root
  echo 'net.ipv4.ping_group_range = 0 2147483647' >root/etc/sysctl.d/50-ping.conf
fi
rm "$1"

# mmdebstrap leaves these as the host has them.
echo debian >root/etc/hostname
ln -sf ../run/systemd/resolve/stub-resolv.conf root/etc/resolv.conf
# An empty file gives each machine its own id, without the slow preset pass of a "first boot".
rm -f root/etc/machine-id root/var/lib/dbus/machine-id
touch root/etc/machine-id

# The root partition is the last, so that it can grow.
truncate --size "$size" "$disk"
sfdisk --quiet "$disk" <<END
start=$((boot_offset / 512)), size=$(((root_offset - boot_offset) / 512)), type=e, bootable
start=$((root_offset / 512)), type=83
END

cat >syslinux.cfg <<END
DEFAULT linux
PROMPT 0
LABEL linux
  LINUX vmlinuz
  INITRD initrd
  APPEND root=UUID=$uuid rw console=ttyS0 loglevel=5 net.ifnames=0 no_timer_check cryptomgr.notests mitigations=off
END
mkfs.vfat -F 16 -n BOOT -C boot.fat $(((root_offset - boot_offset) / 1024)) >/dev/null
mcopy -i boot.fat root/boot/vmlinuz-* ::vmlinuz
mcopy -i boot.fat root/boot/initrd.img-* ::initrd
mcopy -i boot.fat syslinux.cfg ::
syslinux --install boot.fat
dd if=boot.fat of="$disk" bs=1M seek=$((boot_offset / 1024 / 1024)) conv=notrunc,sparse status=none
dd if=/usr/lib/syslinux/mbr/mbr.bin of="$disk" bs=440 count=1 conv=notrunc status=none

# Inode tables that are initialised now are not written into every machine's overlay later.
mkfs.ext4 -q -F -L root -U "$uuid" -d root -E "offset=$root_offset,nodiscard,lazy_itable_init=0" \
  "$disk" "$(((size - root_offset) / 1024))k"
rm -rf root boot.fat syslinux.cfg
