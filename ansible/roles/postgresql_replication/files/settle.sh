#!/bin/bash
# Drops ephman's replication slots but KEPT_SLOTS, since an unused slot keeps WAL for ever.
# On a standby, which has a SLOT, then waits until it streams.
set -euo pipefail
cd /

sql() { runuser -u postgres -- "$PG_BIN/psql" -XAtq --command "$1"; }

sql "SELECT 'changed: dropped ' || slot_name, pg_drop_replication_slot(slot_name) FROM pg_replication_slots
     WHERE slot_name ~ '^ephman_' AND NOT active AND slot_name <> ALL ('{$KEPT_SLOTS}')"

if [ -z "$SLOT" ]; then
  # A standby that the configuration has made the primary is cloned afresh if it ever becomes a standby again.
  rm -f "$PGDATA/ephman.joined"
  exit 0
fi

is_streaming="EXISTS (SELECT FROM pg_stat_wal_receiver WHERE status = 'streaming')"
if grep -qx '9\.[45]' "$PGDATA/PG_VERSION"; then is_streaming='pg_last_xlog_receive_location() IS NOT NULL'; fi
until [ "$(sql "SELECT NOT pg_is_in_recovery() OR $is_streaming")" = t ]; do
  if [ $SECONDS -gt 180 ]; then
    echo "This standby does not stream from its upstream server. PostgreSQL's log says why." >&2
    exit 1
  fi
  sleep 1
done
