#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

set_time_zone() {
  [[ -d /usr/share/zoneinfo/Europe ]] || install_packages tzdata
  [[ -f /usr/share/zoneinfo/$TIMEZONE ]] || fail "There is no time zone \"$TIMEZONE\". See timedatectl list-timezones."
  ln -sfn "../usr/share/zoneinfo/$TIMEZONE" /etc/localtime
  [[ ! -f /etc/timezone ]] || echo "$TIMEZONE" >/etc/timezone
}

sources() {
  local servers
  IFS=', ' read -ra servers <<<"${NTP_SERVERS:-}"
  if ((${#servers[@]} > 0)); then printf 'server %s iburst\n' "${servers[@]}"; else echo "pool $NTP_POOL iburst"; fi
}

((EUID == 0)) || fail 'This step needs root: leave out privileged: false.'
[[ -z ${TIMEZONE:-} ]] || set_time_zone
need chronyd chrony
if [[ -f /etc/chrony/chrony.conf ]]; then config=/etc/chrony/chrony.conf service=chrony; else config=/etc/chrony.conf service=chronyd; fi

others=$(grep -vE '^[[:space:]]*(server|pool)[[:space:]]' "$config")
if printf '%s\n' "$others" "$(sources)" | put_file "$config" 644; then systemctl restart "$service"; fi
systemctl enable --quiet --now "$service"

if is_true "$SYNC_NOW"; then
  # A lab with no route out is still usable, so this is no failure.
  if chronyc waitsync 10 0 0 1 >/dev/null; then
    chronyc makestep >/dev/null
    echo 'The clock is set'
  else
    echo 'No time server has answered yet; chrony keeps trying'
  fi
fi
