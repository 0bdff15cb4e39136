#!/bin/sh
# Makes a disk that came from one machine fit for another: Vagrant's well-known key, new host keys, DHCP.
# It runs early in every boot, and does nothing on the machine that the box was made from.
set -u
home=/var/lib/ephman-box
[ "$(cat /sys/class/dmi/id/product_uuid 2>/dev/null)" = "$(cat "$home/origin")" ] && exit 0

[ -d /etc/cloud ] && touch /etc/cloud/cloud-init.disabled

keys=$(getent passwd vagrant | cut -d: -f6)/.ssh
install -d -o vagrant -g "$(id -g vagrant)" -m 700 "$keys"
install -o vagrant -g "$(id -g vagrant)" -m 600 "$home/authorized_keys" "$keys/authorized_keys"
for type in rsa ecdsa ed25519; do
  key=/etc/ssh/ssh_host_${type}_key
  [ -f "$key" ] && rm -f "$key" "$key.pub" && ssh-keygen -q -t "$type" -N '' -f "$key"
done
tr -d - </proc/sys/kernel/random/uuid >/etc/machine-id

if [ -f /etc/network/interfaces ]; then
  sed -i '/^#VAGRANT-BEGIN/,/^#VAGRANT-END/d' /etc/network/interfaces
fi
for directory in /etc/netplan /etc/network/interfaces.d /etc/systemd/network /etc/NetworkManager/system-connections; do
  rm -f "$directory"/*cloud-init* "$directory"/*vagrant* "$directory"/*ephman*
done
rm -rf /etc/ephman /etc/systemd/system/ephman-network.service /etc/systemd/system/*.wants/ephman-network.service
sed -i '/^# BEGIN ephman$/,/^# END ephman$/d' /etc/hosts
rm -f /run/systemd/network/10-netplan-* /var/lib/dhcp/*.leases
grep -l 'Created by cloud-init\|VAGRANT-BEGIN' /etc/sysconfig/network-scripts/ifcfg-* 2>/dev/null | xargs rm -f

# ifupdown boxes and NetworkManager ask for an address by themselves. The last name lets any other file win.
if [ -d /etc/netplan ] && ! systemctl is-enabled --quiet NetworkManager 2>/dev/null; then
  mkdir -p /etc/systemd/network
  printf '%s\n' '[Match]' 'Name=en* eth*' '[Network]' 'DHCP=ipv4' '[DHCPv4]' 'ClientIdentifier=mac' \
    >/etc/systemd/network/99-dhcp.network
  systemctl enable --no-reload systemd-networkd
  systemctl start --no-block systemd-networkd
fi

if command -v restorecon >/dev/null; then restorecon -R "$keys" /etc/ssh /etc/machine-id; fi
rm -rf "$home" /etc/systemd/system/ephman-box.service /etc/systemd/system/*.wants/ephman-box.service
sync
