#!/bin/bash
# Leaves this server cleanly shut down as a primary, which is how PAF knows which node to promote first.
set -euo pipefail
cd /

pg_ctl() { runuser -u postgres -- "$PG_BIN/pg_ctl" --options "-c config_file=$PG_CONFIG_DIR/postgresql.conf" --timeout 300 "$@"; }

systemctl stop "$PG_UNIT"
log=$PGDATA/first-start.log
pg_ctl --log "$log" start || { cat "$log" >&2 && exit 1; }
pg_ctl stop
rm "$log"
install -o postgres -g postgres -m 600 /dev/null "$PGDATA/ephman.joined"
