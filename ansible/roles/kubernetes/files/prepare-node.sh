#!/bin/bash
# Gives this machine what kubeadm and Flannel need of it.
set -euo pipefail

# Writes standard input to a file. Fails if the file was already so.
update() {
  local content
  content=$(cat)
  [ "$content" != "$(cat "$1" 2>/dev/null)" ] || return 1
  echo "$content" >"$1"
  echo "changed: wrote $1"
}

modules=(overlay br_netfilter vxlan)
# Enterprise Linux's cloud images leave some of them to a further package.
if ! modprobe --all --quiet "${modules[@]}" && command -v dnf >/dev/null; then
  dnf --assumeyes --quiet install "kernel-modules-extra-$(uname -r)"
fi
modprobe --all "${modules[@]}"
printf '%s\n' "${modules[@]}" | update /etc/modules-load.d/kubernetes.conf || true

if printf '%s = 1\n' net.ipv4.ip_forward net.bridge.bridge-nf-call-iptables | update /etc/sysctl.d/90-kubernetes.conf; then
  sysctl --quiet --load /etc/sysctl.d/90-kubernetes.conf
fi

if [ -n "$(swapon --show --noheadings)" ]; then
  swapoff --all
  sed -i -E 's/^[^#]\S*\s+\S+\s+swap\s/#&/' /etc/fstab
  systemctl mask --quiet swap.target dev-zram0.swap
  echo "changed: switched swap off"
fi

if [ "$(getenforce 2>/dev/null)" = Enforcing ]; then
  setenforce 0
  sed -i 's/^SELINUX=.*/SELINUX=permissive/' /etc/selinux/config
  echo "changed: made SELinux permissive"
fi

# The package's own file disables the interface that Kubernetes uses, and the kubelet needs systemd's cgroups.
config=$(containerd config default | sed 's/SystemdCgroup = false/SystemdCgroup = true/')
if update /etc/containerd/config.toml <<<"$config"; then systemctl restart containerd; fi
systemctl enable --quiet --now containerd
