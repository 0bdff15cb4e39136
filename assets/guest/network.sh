# shellcheck shell=sh
# Addresses and proxy. Interfaces are matched by MAC.

# set_addresses MAC=ADDRESS...: ADDRESS is `a.b.c.d/prefix` or `dhcp`.
set_addresses() {
  if ! holds /etc/ephman/addresses "$*"; then
    keep_addresses "$@"
    # Noted last, so that a run which failed is repeated.
    write_file /etc/ephman/addresses "$*"
  fi
  for pair; do
    [ "${pair#*=}" = dhcp ] || raise_address "${pair%=*}" "${pair#*=}"
  done
}

# name_interface MAC NAME, now and at each boot.
name_interface() {
  write_file "/etc/udev/rules.d/70-ephman-$2.rules" "SUBSYSTEM==\"net\", DRIVERS==\"?*\", ATTR{address}==\"$1\", NAME=\"$2\""
  device=$(interface_of "$1")
  [ "$device" != "$2" ] || return 0
  ip link set "$device" down
  ip link set "$device" name "$2" || echo "@warning $device could not be renamed $2"
}

interface_of() {
  for path in /sys/class/net/*; do
    # A bridge or a VLAN may have its card's address. A container's card is no device.
    if [ ! -e "$path/device" ] && has_text "$path/uevent" DEVTYPE=; then continue; fi
    { read -r found <"$path/address"; } 2>/dev/null || continue
    [ "$found" != "$1" ] || { echo "${path##*/}"; return; }
  done
  echo "no network interface has the MAC address $1" >&2
  exit 1
}

# The network manager may take a while, or may not have done it at all.
raise_address() {
  device=$(interface_of "$1")
  read -r flags <"/sys/class/net/$device/flags"
  [ $((flags & 1)) = 1 ] || ip link set "$device" up
  ip address add "$2" brd + dev "$device" 2>/dev/null && return
  case $(ip -o -4 address show dev "$device") in
    *" $2 "*) ;;
    *) echo "could not give $device the address $2" >&2; exit 1 ;;
  esac
}

# Tells whatever manages this guest's network, so that the addresses outlive a reboot.
keep_addresses() {
  if has nmcli && nmcli -t -f RUNNING general 2>/dev/null | grep -qx running; then
    keep_with_network_manager "$@"
  elif [ -e /run/systemd/netif/state ]; then
    keep_with_networkd "$@"
  else
    keep_with_boot_script "$@"
  fi
}

keep_with_network_manager() {
  for old in $(nmcli -t --escape no -f NAME connection | grep '^ephman-'); do
    nmcli connection delete "$old" >/dev/null
  done
  for pair; do
    mac=${pair%=*}
    method="ipv4.method manual ipv4.addresses ${pair#*=}"
    [ "${pair#*=}" != dhcp ] || method='ipv4.method auto ipv4.route-metric 2000'
    # shellcheck disable=SC2086
    nmcli connection add type ethernet con-name "ephman-$mac" ifname '*' ethernet.mac-address "$mac" \
      connection.autoconnect-priority 999 ipv6.method ignore $method >/dev/null
    nmcli connection up "ephman-$mac" >/dev/null
  done
}

keep_with_networkd() {
  remove /etc/systemd/network/05-ephman-*.network
  number=0
  for pair; do
    number=$((number + 1))
    setting="Address=${pair#*=}"
    [ "${pair#*=}" != dhcp ] || setting=DHCP=ipv4
    write_file "/etc/systemd/network/05-ephman-$number.network" "[Match]
MACAddress=${pair%=*}
Type=ether
[Link]
RequiredForOnline=no
[Network]
$setting
ConfigureWithoutCarrier=yes
[DHCP]
RouteMetric=2000"
  done
  networkctl reload 2>/dev/null || systemctl restart systemd-networkd
}

keep_with_boot_script() {
  script='#!/bin/sh'
  for pair; do
    command="ip address replace ${pair#*=} brd + dev"
    [ "${pair#*=}" != dhcp ] || command='dhclient -nw'
    script="$script
device=\$(grep -lx ${pair%=*} /sys/class/net/*/address | cut -d/ -f5 | head -n 1)
ip link set \"\$device\" up && ip -4 address flush dev \"\$device\" && $command \"\$device\""
  done
  write_file /etc/ephman/network "$script"
  sh /etc/ephman/network
  if [ -d /run/systemd/system ]; then
    write_file /etc/systemd/system/ephman-network.service '[Unit]
Description=Lab network addresses
Wants=systemd-udev-settle.service
After=systemd-udev-settle.service
Before=network.target
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=/bin/sh /etc/ephman/network
[Install]
WantedBy=multi-user.target'
    systemctl --quiet enable ephman-network.service
  elif ! grep -qs /etc/ephman/network /etc/rc.local; then
    [ -s /etc/rc.local ] || write_file /etc/rc.local '#!/bin/sh'
    sed -i --follow-symlinks '1a sh /etc/ephman/network' /etc/rc.local
    chmod +x /etc/rc.local
  fi
}

# A proxy on the host's loopback is at the guest's gateway. 10.0.2.2 is that of QEMU and of VirtualBox.
seen_from_guest() {
  gateway=$(ip -4 route show default | awk '{ print $3; exit }')
  printf '%s' "$1" | sed -E "s#(^|://|@)(localhost|127(\.[0-9]+){3}|\[::1\])((:[0-9]+)?/?)\$#\1${gateway:-10.0.2.2}\4#"
}

# set_proxy HTTP HTTPS NO_PROXY: for logins, sudo and apt. dnf reads the same variables.
set_proxy() {
  [ -n "$1$2" ] || [ -e /etc/sudoers.d/ephman-proxy ] || return 0
  rm -f /etc/sudoers.d/ephman-proxy /etc/apt/apt.conf.d/90ephman-proxy
  variables=
  if [ -n "$1$2" ]; then
    set -- "$(seen_from_guest "$1")" "$(seen_from_guest "$2")" "$3"
    variables=$(printf '%s="%s"\n' http_proxy "$1" HTTP_PROXY "$1" https_proxy "$2" HTTPS_PROXY "$2" no_proxy "$3" NO_PROXY "$3")
    write_file /etc/sudoers.d/ephman-proxy 'Defaults env_keep += "http_proxy HTTP_PROXY https_proxy HTTPS_PROXY no_proxy NO_PROXY"'
    chmod 440 /etc/sudoers.d/ephman-proxy
    [ ! -d /etc/apt ] || write_file /etc/apt/apt.conf.d/90ephman-proxy "$(printf 'Acquire::%s::Proxy "%s";\n' http "${1:-DIRECT}" https "${2:-DIRECT}")"
  fi
  before=$(cat /etc/environment 2>/dev/null || true)
  set_block /etc/environment "$variables"
  # That file is read once for each connection.
  holds /etc/environment "$before" || echo '@stale-login yes'
}
