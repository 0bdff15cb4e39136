#!/bin/sh
# Installs the Debian packages that only the tests need. The tests start libvirt and sshd themselves, inside
# namespaces, so the daemons of these packages are neither started nor left enabled on the host.
set -eu

missing=
for package in ansible-lint shellcheck gnupg make zsh fish iproute2 util-linux xz-utils openssh-server \
  postgresql-client vagrant vagrant-libvirt libvirt-daemon-system libvirt-clients dnsmasq-base iptables; do
  [ "$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
    missing="$missing $package"
done
[ -n "$missing" ] || exit 0
echo "Installing$missing" >&2
[ "$(id -u)" = 0 ] || exec sudo sh "$0"

if [ ! -e /usr/sbin/policy-rc.d ]; then
  trap 'rm -f /usr/sbin/policy-rc.d' EXIT
  trap 'exit 130' INT TERM
  printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
  chmod +x /usr/sbin/policy-rc.d
fi

# One broken third-party repository fails the update, and need not stop the installation.
apt-get update --quiet || true
# shellcheck disable=SC2086 # a list of words
DEBIAN_FRONTEND=noninteractive apt-get install --yes --quiet --no-install-recommends $missing

[ -d /run/systemd/system ] || exit 0
case $missing in *openssh-server*) systemctl disable ssh.service ;; esac
case $missing in *libvirt-daemon-system*)
  systemctl disable libvirtd.service libvirt-guests.service virtlogd.service virtlockd.service
  ;;
esac
