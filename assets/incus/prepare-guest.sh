#!/bin/sh
# prepare-guest.sh USER KEY MTU MAC...
# Runs as root through `incus exec` whenever an instance starts. Lets the lab's key in, waits for sshd, and prints the
# host keys.
set -eu
user=$1 key=$2 mtu=$3
shift 3
PATH=$PATH:/usr/sbin:/sbin

has() { command -v "$1" >/dev/null; }

# The images of linuxcontainers.org have no sshd. The network may need a moment.
install_packages() {
  packages='sudo rsync tar python3'
  for _ in 1 2 3 4 5; do
    # shellcheck disable=SC2086 # a list of words
    if has apt-get; then
      apt-get update -q && DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends openssh-server $packages
    elif has dnf; then
      dnf install -qy openssh-server iproute $packages
    else
      zypper --non-interactive install openssh-server iproute2 $packages
    fi && return
    sleep 3
  done
  echo 'sshd and sudo could not be installed; the default profile of Incus must give a way to the Internet'
  return 1
}

add_user() {
  if ! id "$user" >/dev/null 2>&1; then
    useradd --create-home --shell /bin/bash "$user"
    # For the console, as on a Vagrant box.
    refuse_passwords
    echo "$user:vagrant" | chpasswd
  fi
  echo "$user ALL=(ALL) NOPASSWD:ALL" >/etc/sudoers.d/ephman
  chmod 440 /etc/sudoers.d/ephman
  install -d -m 700 -o "$user" "$home/.ssh"
  # Vagrant's keys are public, and another lab's must not open its clone.
  others=$(grep -sv -e ' ephman$' -e ' vagrant insecure public key$' "$home/.ssh/authorized_keys" || true)
  printf '%s\n' "$others" "$key" >"$home/.ssh/authorized_keys"
  chown "$user" "$home/.ssh/authorized_keys"
  if has restorecon; then restorecon -R "$home/.ssh"; fi
}

refuse_passwords() {
  ! grep -qsix 'PasswordAuthentication no' /etc/ssh/sshd_config /etc/ssh/sshd_config.d/* || return 0
  mkdir -p /etc/ssh/sshd_config.d
  echo 'PasswordAuthentication no' >/etc/ssh/sshd_config.d/00-ephman.conf
  [ ! -s /run/sshd.pid ] || kill -HUP "$(cat /run/sshd.pid)" || true
}

# A system that has booted without its sshd has only just got one, or counted on cloud-init for the host keys.
await_sshd() {
  tries=0
  until bash -c ': </dev/tcp/127.0.0.1/22' 2>/dev/null && [ ! -e /run/nologin ]; do
    sleep 0.2
    tries=$((tries + 1))
    if [ $((tries % 10)) = 0 ] && systemctl is-system-running 2>/dev/null | grep -qxE 'running|degraded'; then
      unit=sshd
      [ ! -e /lib/systemd/system/ssh.service ] || unit=ssh
      ssh-keygen -A
      systemctl reset-failed "$unit" || true
      systemctl enable --now "$unit"
    fi
  done
}

# Incus tells a container of the tunnel's smaller packets, and not a virtual machine.
set_mtu() {
  rule='SUBSYSTEM=="net", ATTR{address}=="%s", ATTR{mtu}="%s"\n'
  for mac; do
    # shellcheck disable=SC2059
    printf "$rule" "$mac" "$mtu"
    for device in /sys/class/net/*/device; do
      if grep -qx "$mac" "${device%/*}/address"; then echo "$mtu" >"${device%/*}/mtu"; fi
    done
  done >/etc/udev/rules.d/70-ephman-mtu.rules
}

{
  { has sshd && has sudo; } || install_packages
  # It has installed the agent, or has no part to play. Later it would only rewrite the hostname and /etc/hosts.
  [ ! -d /etc/cloud ] || : >/etc/cloud/cloud-init.disabled
  home=$(getent passwd "$user" | cut -d: -f6)
  home=${home:-/home/$user}
  grep -qsxF -- "$key" "$home/.ssh/authorized_keys" || add_user
  if grep -qs container= /proc/1/environ; then
    # For a ping that has lost its capability on the way out of a disk.
    echo '0 65535' >/proc/sys/net/ipv4/ping_group_range || true
  else
    set_mtu "$@"
  fi
  await_sshd
} >&2
cut -d ' ' -f 1,2 /etc/ssh/ssh_host_*_key.pub
