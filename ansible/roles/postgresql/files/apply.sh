#!/bin/bash
# Brings the server in line with its configuration files, by the least that will do: a start, a reload or a restart.
# It compares them with copies of those last applied, so a run that was cut short is made up for by the next.
set -euo pipefail
cd /

settings=$PG_CONFIG_DIR/conf.d/ephman.conf
hba=$PG_CONFIG_DIR/pg_hba.conf
recovery=$PG_CONFIG_DIR/conf.d/recovery.conf.in
applied=/var/lib/ephman/postgresql

pg() { runuser -u postgres -- "$PG_BIN/$1" "${@:2}"; }
configured() { pg postgres -C "$1" -D "$PG_CONFIG_DIR"; }
is_running() { pg pg_ctl status >/dev/null; }
is_standby() { [ -f "$PGDATA/standby.signal" ] || [ -f "$PGDATA/recovery.conf" ]; }
fail() { echo "$*" >&2 && exit 1; }

# The running server may not be on the configured port yet.
sql() {
  local pid_file
  mapfile -t pid_file <"$PGDATA/postmaster.pid"
  pg psql -XAtq --port "${pid_file[3]}" --host "${pid_file[4]}" --command "$1"
}

changed_settings() {
  sort "$settings" "$applied/ephman.conf" | uniq -u | sed -n 's/^\([[:alnum:]_.]*\) = .*/\L\1/p' | sort -u | paste -sd,
}

needs_restart() {
  local count
  count=$(sql "SELECT count(*) FROM pg_settings WHERE context = 'postmaster' AND lower(name) = ANY ('{$(changed_settings)}')")
  [ "$count" != 0 ]
}

# A server cannot start as a standby with less of these than the WAL last said the primary has.
lowered_settings() {
  local control pair in_wal
  control=$(LC_ALL=C pg pg_controldata)
  for pair in max_connections max_worker_processes max_wal_senders \
    max_prepared_xacts:max_prepared_transactions max_locks_per_xact:max_locks_per_transaction; do
    in_wal=$(sed -n "s/^${pair%:*} setting: *//p" <<<"$control")
    if [ "$(configured "${pair#*:}")" -lt "${in_wal:-0}" ]; then echo "${pair#*:}"; fi
  done
}

wait_for_lowered_settings() {
  local lowered
  while lowered=$(lowered_settings) && [ -n "$lowered" ]; do
    [ $SECONDS -lt 120 ] || fail "A standby cannot have a lower $lowered than its primary."
    sleep 1
  done
}

# A reload only logs a bad line, and goes on with the old file.
check_hba() {
  local errors
  [ "$(cut -d. -f1 "$PGDATA/PG_VERSION")" -ge 10 ] || return 0
  errors=$(sql "SELECT 'line ' || line_number || ': ' || error FROM pg_hba_file_rules WHERE error IS NOT NULL")
  [ -z "$errors" ] || fail "postgresql.hba_lines is refused. $hba, $errors"
}

# Debian's unit succeeds whether or not the server came up.
control_service() {
  systemctl "$1" "$PG_UNIT" || true
  if ! is_running; then
    journalctl --unit "$PG_UNIT" --lines 15 --no-pager --output cat >&2
    fail "PostgreSQL did not start."
  fi
  until pg pg_isready --quiet; do
    [ $SECONDS -lt 600 ] || fail "PostgreSQL runs, but accepts no connection."
    sleep 1
  done
  echo "changed: $1"
}

restart() {
  if [ "$PG_SUPERVISOR" = pacemaker ]; then
    local lowered
    lowered=$(lowered_settings)
    [ -z "$lowered" ] || fail "Pacemaker starts each server as a standby, so $lowered cannot be lowered. Put the old value back."
    touch "$applied/restart-wanted"
  else
    if is_standby; then wait_for_lowered_settings; fi
    control_service restart
  fi
}

mkdir -p "$applied"
touch "$applied/ephman.conf"
is_applied=false
if cmp -s "$settings" "$applied/ephman.conf" && cmp -s "$hba" "$applied/pg_hba.conf"; then is_applied=true; fi
$is_applied || configured port >/dev/null || fail "postgresql.settings is refused, for the reason above."

has_new_recovery=false
if [ -f "$PGDATA/recovery.conf" ] && [ -f "$recovery" ] && ! cmp -s "$recovery" "$PGDATA/recovery.conf"; then
  cp "$recovery" "$PGDATA/recovery.conf"
  has_new_recovery=true
fi

if ! is_running; then
  [ "$PG_SUPERVISOR" = pacemaker ] || control_service start
elif ! $is_applied || $has_new_recovery; then
  check_hba
  pg pg_ctl reload --silent
  echo "changed: reload"
  if $has_new_recovery || needs_restart; then restart; fi
fi
cp "$settings" "$hba" "$applied"

if [ "$PG_SUPERVISOR" = pacemaker ]; then
  # The server writes postmaster.opts as it starts.
  if [ "$applied/restart-wanted" -nt "$PGDATA/postmaster.opts" ]; then echo "restart wanted"; fi
elif ! systemctl is-enabled --quiet "$PG_BOOT_UNIT"; then
  systemctl enable --quiet "$PG_BOOT_UNIT"
  echo "changed: enable"
fi
