#!/bin/bash
# Makes this server a stopped copy of UPSTREAM, set to follow it through SLOT. What it held is kept beside it.
# With a slot, a server that already follows UPSTREAM is left alone. Without one, the caller has decided.
set -euo pipefail
cd /

# Machines made from one image share a system identifier, so that cannot tell a clone from a stranger.
marker=$PGDATA/ephman.joined
copy=$PGDATA.cloning
major=$(cat "$PGDATA/PG_VERSION")

pg() { runuser -u postgres -- "$PG_BIN/$1" "${@:2}"; }

options=(--dbname "$UPSTREAM" --no-password --pgdata "$copy" --checkpoint fast -X stream)
if [ -n "$SLOT" ]; then
  if [ -f "$marker" ] && [ ! -f "$PGDATA/standby.signal" ] && [ ! -f "$PGDATA/recovery.conf" ]; then
    echo "This standby has been promoted, and is left as it is."
    exit 0
  fi
  # Until a slot reserves WAL, the checkpoint of another standby's backup may remove what this one needs. 9.6 brought that.
  reserve=RESERVE_WAL
  if [[ $major == 9.[45] ]]; then reserve=; else options+=(--slot "$SLOT"); fi
  # A slot that was not there means an upstream server that has never seen this standby.
  if answer=$(pg psql -Xw --set VERBOSITY=verbose --dbname "$UPSTREAM dbname=replication replication=true" \
    --command "CREATE_REPLICATION_SLOT $SLOT PHYSICAL $reserve" 2>&1); then
    rm -f "$marker"
  elif [[ $answer != *' 42710:'* ]]; then # duplicate_object
    echo "$answer" >&2
    exit 1
  fi
  [ ! -f "$marker" ] || exit 0
fi

systemctl stop "$PG_UNIT"
rm -rf "$copy"
pg pg_basebackup "${options[@]}"

# Where the configuration lives in the data directory, the copy came with the upstream server's.
if [ "$PG_CONFIG_DIR" = "$PGDATA" ]; then cp -a "$PGDATA/conf.d" "$PGDATA/pg_hba.conf" "$copy"; fi
if [ "${major%.*}" -ge 12 ]; then
  install -o postgres -g postgres -m 600 /dev/null "$copy/standby.signal"
else
  cp -a "$PG_CONFIG_DIR/conf.d/recovery.conf.in" "$copy/recovery.conf"
fi
install -o postgres -g postgres -m 600 /dev/null "$copy/${marker##*/}"

kept=$PGDATA.before-$(date +%Y%m%d-%H%M%S)
mv "$PGDATA" "$kept"
mv "$copy" "$PGDATA"
echo "changed: cloned; the old data directory is now $kept"
