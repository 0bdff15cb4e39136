#!/bin/sh
# faults.sh MAC up|down ADDRESSES [MAC up|down ADDRESSES]...
# Sets each private interface's link, and sends its frames for ADDRESSES to a card that does not exist.
set -eu
PATH=$PATH:/usr/sbin:/sbin
nobody=02:00:00:00:00:00

while [ $# -gt 0 ]; do
  device=$(ip -o link show | awk -v mac="$1" 'index($0, mac) { sub(/[@:].*/, "", $2); print $2; exit }')
  # A network that awaits `reload` has no interface yet.
  [ -n "$device" ] || { shift 3 && continue; }
  # Without ARP it stays cut off when `ephman up` raises the link to check its address.
  if [ "$2" = up ]; then arp=on; else arp=off; fi
  ip link set "$device" arp $arp "$2"
  for address in $(ip -4 neighbour show dev "$device" | awk -v mac=$nobody 'index($0, mac) { print $1 }'); do
    case " $3 " in *" $address "*) ;; *) ip neighbour delete "$address" dev "$device" ;; esac
  done
  for address in $3; do
    ip neighbour replace "$address" lladdr $nobody nud permanent dev "$device"
  done
  shift 3
done
