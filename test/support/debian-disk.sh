#!/bin/bash
# debian-disk.sh OUT.qcow2 amd64|arm64        a Debian 13 disk laid out as Debian's genericcloud image is
# debian-disk.sh OUT.qcow2 VARIANT BASE.qcow2 the amd64 disk made into `uefi`, `box` or `network-manager`
#
# GPT, Debian's own grub-cloud settings, cloud-init with netplan, and none of the tuning of `ephman image build`.
# Its only apt source is a directory on the disk. Needs root.
set -euo pipefail
[ "${IN_NAMESPACE:-}" ] || IN_NAMESPACE=1 exec unshare --mount bash "$0" "$@"
export DEBIAN_FRONTEND=noninteractive LC_ALL=C MTOOLS_SKIP_CHECK=1
out=$1 kind=$2 base=${3:-}
work=$(mktemp -d "$out.XXXX")
root=$work/root loop=
mkdir "$root"
trap 'umount -qR "$root" || true; [ -z "$loop" ] || losetup -d "$loop"; rm -rf --one-file-system "$work"' EXIT

inside() { chroot "$root" "$@"; }
attach() { loop=$(losetup --find --show --partscan "$work/disk") && { partx --add "$loop" 2>/dev/null || true; }; }
partition_id() { blkid -p -s PART_ENTRY_UUID -o value "${loop}p$1"; }
install_packages() { inside apt-get -qq -y --no-install-recommends -o Dpkg::Options::=--force-unsafe-io install "$@"; }
mount_system() { for each in dev proc sys; do mount --bind "/$each" "$root/$each"; done; }

install_system() {
  local mirror carried=
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p)
  if [ "$kind" = amd64 ]; then
    carried='postgresql acl python3-apt python3-psycopg2 tmux vim-tiny systemd-timesyncd rsync network-manager ifupdown dhcpcd-base'
  elif [ ! -e /proc/sys/fs/binfmt_misc/qemu-aarch64 ]; then
    mountpoint -q /proc/sys/fs/binfmt_misc || mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
    cat /usr/lib/binfmt.d/qemu-aarch64.conf >/proc/sys/fs/binfmt_misc/register
  fi
  # shellcheck disable=SC2016 # mmdebstrap expands $1
  mmdebstrap --quiet --variant=minbase --arch="$kind" --skip=check/qemu --dpkgopt=force-unsafe-io \
    --include=systemd-sysv,udev,dbus,libpam-systemd,systemd-resolved,libnss-myhostname,netplan.io,iproute2,netbase \
    --include=iputils-ping,procps,sudo,openssh-server,cloud-init,cloud-guest-utils,e2fsprogs,dosfstools,ca-certificates \
    --include="curl,apt-utils,linux-image-cloud-$kind,grub-cloud-$kind" \
    --customize-hook='mkdir -p "$1/srv/apt/partial"' \
    --customize-hook='chroot "$1" apt-get -qq -y -d -o APT::Sandbox::User=root -o Dir::Cache::archives=/srv/apt install '"$carried" \
    --customize-hook='cd "$1/srv/apt" && apt-ftparchive packages . >Packages' \
    trixie "$root" "deb $mirror trixie main"
  echo 'deb [trusted=yes] file:/srv/apt ./' >"$root/etc/apt/sources.list"
  # No metadata service is ever asked, and cloud-init leaves the apt source alone.
  printf 'datasource_list: [NoCloud, None]\napt: {preserve_sources_list: true}\n' >"$root/etc/cloud/cloud.cfg.d/99-local.cfg"
  inside systemctl --quiet enable systemd-networkd
  rm -f "$root"/etc/ssh/ssh_host_* "$root/etc/dpkg/dpkg.cfg.d/99mmdebstrap"
  : >"$root/etc/machine-id"
  echo localhost >"$root/etc/hostname"
  printf '127.0.0.1 localhost\n::1 localhost ip6-localhost\n' >"$root/etc/hosts"
  ln -sf ../run/systemd/resolve/stub-resolv.conf "$root/etc/resolv.conf"
}

install_grub() {
  mkdir -p "$root/boot/efi" "$root/etc/default/grub.d"
  printf '%s\n' "PARTUUID=$(partition_id 1) / ext4 rw,discard,errors=remount-ro,x-systemd.growfs 0 1" \
    "PARTUUID=$(partition_id 15) /boot/efi vfat defaults 0 0" >"$root/etc/fstab"
  echo GRUB_TIMEOUT=0 >"$root/etc/default/grub.d/15-timeout.cfg"
  local target=arm64-efi
  if [ "$kind" = amd64 ]; then
    target=x86_64-efi
    inside grub-install --target=i386-pc "$loop"
  fi
  inside grub-install --target="$target" --no-nvram --uefi-secure-boot --force-extra-removable --force --efi-directory=/boot/efi
  # mtools, since not every kernel mounts FAT.
  mcopy -s -i "${loop}p15" "$root/boot/efi/EFI" ::
  rm -r "$root/boot/efi/EFI"
  inside update-grub
  sed -i -E "s#root=(/dev/loop[0-9]+p1|UUID=[^ ]+)#root=PARTUUID=$(partition_id 1)#" "$root/boot/grub/grub.cfg"
}

build() {
  truncate --size 4G "$work/disk"
  sfdisk --quiet "$work/disk" <<TABLE
label: gpt
$work/disk1 : start=262144, type=0FC63DAF-8483-4772-8E79-3D69D8477DE4
$work/disk14 : start=2048, size=6144, type=21686148-6449-6E6F-744E-656564454649
$work/disk15 : start=8192, size=253952, type=C12A7328-F81F-11D2-BA4B-00A0C93EC93B
TABLE
  attach
  mkfs.ext4 -q "${loop}p1"
  mkfs.vfat "${loop}p15" >/dev/null
  mount "${loop}p1" "$root"
  rmdir "$root/lost+found"
  install_system
  mount_system
  install_grub
}

# As Debian's own boxes are: ifupdown, a `vagrant` with the well-known key, and the host keys of the build.
make_box() {
  inside apt-get -qq -y purge cloud-init netplan.io
  install_packages ifupdown dhcpcd-base rsync
  inside systemctl --quiet disable systemd-networkd.service systemd-networkd.socket
  printf 'allow-hotplug eth0\niface eth0 inet dhcp\n' >"$root/etc/network/interfaces"
  sed -i 's/root=PARTUUID=/net.ifnames=0 &/' "$root/boot/grub/grub.cfg"
  inside useradd --create-home --shell /bin/bash vagrant
  inside install -d -m 700 -o vagrant -g vagrant /home/vagrant/.ssh
  cat "$(dirname "$0")/../../assets/vagrant-keys/authorized_keys" >"$root/home/vagrant/.ssh/authorized_keys"
  echo 'vagrant ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/vagrant"
  inside ssh-keygen -A
}

# As the Red Hat family's cloud images are: cloud-init writes NetworkManager's files, and waits for it to be online.
use_network_manager() {
  install_packages network-manager
  inside systemctl --quiet mask systemd-networkd.service systemd-networkd.socket systemd-networkd-wait-online.service
  echo 'system_info: {network: {renderers: [network-manager], activators: [network-manager]}}' \
    >"$root/etc/cloud/cloud.cfg.d/99-network-manager.cfg"
  mkdir -p "$root/etc/systemd/system/cloud-init-network.service.d"
  printf '[Unit]\nAfter=NetworkManager-wait-online.service\n' >"$root/etc/systemd/system/cloud-init-network.service.d/online.conf"
  # NetworkManager starts after sysinit.target, so nothing that waits for it may come before.
  sed '/^Before=sysinit.target/d' "$root/usr/lib/systemd/system/cloud-init-network.service" \
    >"$root/etc/systemd/system/cloud-init-network.service"
}

if [ -z "$base" ]; then
  build
else
  qemu-img convert -O raw "$base" "$work/disk"
  attach
  mount "${loop}p1" "$root"
  mount_system
  inside apt-get -qq update
  case $kind in
    uefi) dd if=/dev/zero of="$loop" bs=440 count=1 conv=notrunc status=none ;;
    box) make_box ;;
    network-manager) use_network_manager ;;
  esac
fi
umount -R "$root"
sync "$loop"
qemu-img convert -O qcow2 "$work/disk" "$work/out"
mv "$work/out" "$out"
