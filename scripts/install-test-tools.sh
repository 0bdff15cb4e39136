#!/bin/sh
# install-test-tools.sh [incus]
# Installs the Debian packages that only the tests need. The tests start libvirt, Incus and sshd themselves, inside
# namespaces, so the daemons of these packages are neither started nor left enabled on the host.
set -eu

packages='ansible-lint shellcheck gnupg make zsh fish iproute2 util-linux xz-utils openssh-server
  postgresql-client vagrant vagrant-libvirt libvirt-daemon-system libvirt-clients dnsmasq-base iptables
  ruby zip ovmf qemu-system-arm qemu-efi-aarch64 qemu-user-static'
[ "${1:-}" != incus ] || packages='incus-base incus-client nftables dnsmasq-base iproute2 openssl'

missing=
for package in $packages; do
  [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
    missing="$missing $package"
done
[ -n "$missing" ] || exit 0
echo "Installing$missing" >&2
[ "$(id -u)" = 0 ] || exec sudo sh "$0" "$@"

if [ ! -e /usr/sbin/policy-rc.d ]; then
  trap 'rm -f /usr/sbin/policy-rc.d' EXIT
  trap 'exit 130' INT TERM
  printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
  chmod +x /usr/sbin/policy-rc.d
fi

# Debian 12 has Incus only among its backports.
if [ "${1:-}" = incus ] && grep -qx VERSION_CODENAME=bookworm /etc/os-release && ! grep -qrs bookworm-backports /etc/apt/sources.list*; then
  # shellcheck disable=SC2016 # apt fills it in
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
  echo "deb $mirror bookworm-backports main" >/etc/apt/sources.list.d/bookworm-backports.list
fi

# One broken third-party repository fails the update, and need not stop the installation.
apt-get update --quiet || true
# shellcheck disable=SC2086 # a list of words
DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends $missing

case $missing in *incus-base*)
  systemctl disable incus.socket incus.service incus-user.socket incus-user.service incus-startup.service lxcfs.service
  ;;
esac
[ -d /run/systemd/system ] || exit 0
case $missing in *openssh-server*) systemctl disable ssh.service ;; esac
case $missing in *libvirt-daemon-system*)
  systemctl disable libvirtd.service libvirt-guests.service virtlogd.service virtlockd.service
  ;;
esac
