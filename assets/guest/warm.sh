# shellcheck shell=sh
# A warm copy is a booted guest that many machines start from. These ready it, and make each machine its own.

prepare_copy() {
  if [ ! -d /run/systemd/system ] || [ ! -f /etc/ssh/ssh_host_ed25519_key ]; then
    echo '@unfit the guest has no systemd, or its sshd no ed25519 key'
  fi
  sync
}

# A container has its host's clock.
set_clock() {
  [ -e /run/systemd/container ] || date -u -s "@$1" >/dev/null
}

# renew_identity NOW RANDOM MACHINE_ID UUID HOST_KEY HOST_KEY_PUBLIC
renew_identity() {
  set_clock "$1"
  reseed "$2"
  renew_machine_id "$3"
  # The kernel has read the copy's UUID and keeps it until the next boot. kubeadm wants this file to differ.
  uuid_file=/sys/devices/virtual/dmi/id/product_uuid
  if [ -e $uuid_file ] && ! holds $uuid_file "$4"; then
    write_file /run/ephman/product_uuid "$4"
    mount --bind /run/ephman/product_uuid $uuid_file
  fi
  renew_host_key "$5" "$6"
}

# What is written to the pool counts only from the next reseeding, which RNDRESEEDCRNG asks for now.
reseed() {
  printf '%s' "$1" >/dev/urandom
  perl -e 'open F, "</dev/urandom"; exit !ioctl F, 0x5207, 0' 2>/dev/null ||
    python3 -c 'import fcntl; fcntl.ioctl(open("/dev/urandom"), 0x5207)' 2>/dev/null || true
}

renew_machine_id() {
  read -r old </etc/machine-id
  [ "$old" != "$1" ] || return 0
  # journald goes on writing under the old id, and journalctl reads under the new.
  for journals in /var/log/journal /run/log/journal; do
    [ ! -d "$journals/$old" ] || { mv "$journals/$old" "$journals/$1" && ln -s "$1" "$journals/$old"; }
  done
  # Until systemd has committed a first boot's id, it is mounted over the file.
  { echo "$1" >/etc/machine-id; } 2>/dev/null || { umount /etc/machine-id && echo "$1" >/etc/machine-id; }
  [ -L /var/lib/dbus/machine-id ] || [ ! -e /var/lib/dbus/machine-id ] || echo "$1" >/var/lib/dbus/machine-id
}

renew_host_key() {
  key=/etc/ssh/ssh_host_ed25519_key
  printf '%s\n' "$1" >$key
  printf '%s\n' "$2" >$key.pub
  remove /etc/ssh/ssh_host_[!e]*_key* /etc/ssh/ssh_host_ecdsa_key*
  # From OpenSSH 9.8 on, the listener holds the keys. Before, each connection read them.
  for session in /usr/lib/openssh/sshd-session /usr/lib/ssh/sshd-session /usr/libexec/*/sshd-session; do
    [ ! -e "$session" ] || { systemctl try-restart sshd.service 2>/dev/null || systemctl try-restart ssh.service; return; }
  done
}

# renew_cards USER_MAC MAC...: a card reads its address from QEMU when its driver starts.
renew_cards() {
  keep=$1
  shift
  if [ $# = 0 ] || (interface_of "$1") >/dev/null 2>&1; then return; fi
  driver=/sys/bus/virtio/drivers/virtio_net
  cards=
  for card in "$driver"/virtio*; do
    for path in "$card"/net/*; do read -r found <"$path/address"; done
    [ "$found" = "$keep" ] || cards="$cards ${card##*/}"
  done
  for card in $cards; do echo "$card" >$driver/unbind; done
  for card in $cards; do echo "$card" >$driver/bind; done
  udevadm settle --timeout 30 || true
}

# replace_key OLD NEW, for every account that the copy let in.
replace_key() {
  for file in /root/.ssh/authorized_keys /home/*/.ssh/authorized_keys; do
    if has_text "$file" "$1"; then set_key "$file" "$2" "$1"; fi
  done
  # shellcheck disable=SC2034 # sync_keys reads it
  needs_sync=yes
}
