#!/bin/sh
# Runs inside a new image: configure-system.sh cloud|box PACKAGE...
# Installs the packages from the image's own repository, and makes the system boot quickly under emulation.
set -eu
kind=$1
shift

put() {
  mkdir -p "$(dirname "$1")"
  cat >"$1"
}

rm -rf /etc/apt/sources.list.d/* /var/lib/apt/lists/*
echo 'deb [trusted=yes] file:/var/local/ephman/apt ./' >/etc/apt/sources.list
echo 'LANG=C.UTF-8' >/etc/default/locale
apt-get update --quiet
[ $# -eq 0 ] || apt-get install --yes --quiet --no-install-recommends -o Dpkg::Options::=--force-unsafe-io "$@"

# No name is looked up, and no address probed, before the first interface is usable.
put /etc/systemd/network/80-first-interface.network <<'END'
[Match]
Name=eth0

[Network]
DHCP=ipv4
IPv6AcceptRA=no

[DHCPv4]
ClientIdentifier=mac
UseHostname=no
END
put /etc/systemd/resolved.conf.d/no-multicast.conf <<'END'
[Resolve]
LLMNR=no
MulticastDNS=no
END
put /etc/hosts <<'END'
127.0.0.1 localhost
::1 localhost ip6-localhost ip6-loopback
END
echo 'LABEL=root / ext4 defaults,noatime 0 0' >/etc/fstab

rm -f /etc/ssh/ssh_host_*
put /etc/ssh/sshd_config.d/lab.conf <<'END'
PasswordAuthentication no
END
put /etc/systemd/system/ssh-host-key.service <<'END'
[Unit]
Description=Generate this machine's SSH host key
ConditionPathExists=!/etc/ssh/ssh_host_ed25519_key
After=cloud-init.service
Before=ssh.service

[Service]
Type=oneshot
ExecStart=/usr/bin/ssh-keygen -q -t ed25519 -N "" -f /etc/ssh/ssh_host_ed25519_key

[Install]
WantedBy=ssh.service
END

systemctl enable systemd-networkd.service ssh-host-key.service
systemctl mask systemd-networkd-wait-online.service systemd-firstboot.service systemd-pstore.service \
  systemd-binfmt.service proc-sys-fs-binfmt_misc.automount sys-kernel-debug.mount sys-kernel-tracing.mount \
  modprobe@drm.service modprobe@efi_pstore.service getty-static.service getty@tty1.service \
  apt-daily.timer apt-daily-upgrade.timer dpkg-db-backup.timer e2scrub_all.timer e2scrub_reap.service fstrim.timer
ln -sf /lib/systemd/system/multi-user.target /etc/systemd/system/default.target

if [ "$kind" = box ]; then
  useradd --create-home --shell /bin/bash vagrant
  echo vagrant:vagrant | chpasswd
  install -d -m 0700 -o vagrant -g vagrant /home/vagrant/.ssh
  install -m 0600 -o vagrant -g vagrant "$(dirname "$0")/authorized_keys" /home/vagrant/.ssh/
  echo 'vagrant ALL=(ALL:ALL) NOPASSWD: ALL' >/etc/sudoers.d/vagrant
  chmod 0440 /etc/sudoers.d/vagrant
else
  put /etc/cloud/cloud.cfg.d/90_lab.cfg <<'END'
datasource_list: [NoCloud, None]
ssh_genkeytypes: [ed25519]
system_info:
  network:
    renderers: [networkd]
cloud_init_modules:
  [bootcmd, write_files, growpart, resizefs, set_hostname, update_hostname, update_etc_hosts, users_groups, ssh]
cloud_config_modules: [set_passwords, timezone, runcmd]
cloud_final_modules: [package_update_upgrade_install, write_files_deferred, scripts_user, final_message]
END
fi

# The smallest initrd that finds a virtio disk: its init is one C program.
kernel=$(basename /lib/modules/*)
mktirfs --auto-modules no --microcode no --include-modules virtio_pci,virtio_blk,virtio_scsi,sd_mod,ext4 \
  -o "/boot/initrd.img-$kernel" "$kernel"
