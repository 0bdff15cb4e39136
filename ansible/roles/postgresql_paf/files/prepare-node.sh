#!/bin/bash
# Readies this node for the cluster. Prints its state last: new, member, or crashed (a primary that did not shut down).
set -euo pipefail
cd /

# Debian's packages start a one-node cluster of their own.
if ! grep -qs 'Written by ephman' /etc/corosync/corosync.conf; then
  systemctl stop pacemaker corosync
  rm -f /var/lib/pacemaker/cib/* /var/lib/corosync/* "$PGDATA/ephman.joined"
  echo "changed: stopped the package's own cluster"
fi

# With no fencing to keep it down, a crashed primary must keep itself out: another has taken its place.
guard=/usr/local/sbin/is-crashed-primary
unit=/etc/systemd/system/pacemaker.service.d/ephman.conf
script="#!/bin/sh
cd /
[ ! -f $PGDATA/standby.signal ] &&
  LC_ALL=C $PG_BIN/pg_controldata $PGDATA | grep -q 'in production' &&
  ! runuser -u postgres -- $PG_BIN/pg_ctl status -D $PGDATA >/dev/null"
if ! cmp -s "$guard" - <<<"$script"; then
  mkdir -p "${unit%/*}"
  printf '%s\n' '[Service]' "ExecCondition=/bin/sh -c '! $guard'" >"$unit"
  systemctl daemon-reload
  echo "$script" >"$guard"
  chmod 755 "$guard"
  echo "changed: installed $guard"
fi

if [ ! -f "$PGDATA/ephman.joined" ]; then
  echo new
elif "$guard"; then
  systemctl stop pacemaker
  echo crashed
else
  echo member
fi
