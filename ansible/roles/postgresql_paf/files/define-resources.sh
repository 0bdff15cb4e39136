#!/bin/bash
# Merges the XML in RESOURCES into the cluster's configuration, unless the same was merged before.
# What the user has changed or added since, fencing above all, therefore stays.
set -euo pipefail

# A question that is put before the election is never answered, and the unit of --timeout differs between releases.
until timeout 15 crmadmin --dc_lookup >/dev/null 2>&1; do
  if [ $SECONDS -gt 300 ]; then
    echo "Pacemaker has elected no coordinator. See journalctl -u pacemaker -u corosync." >&2
    exit 1
  fi
  sleep 2
done

property() { crm_attribute --type crm_config --name "$@"; }

digest=$(sha256sum <<<"$RESOURCES" | cut -c1-16)
merged=$(property ephman-digest --query --quiet --default none)
[ "$merged" != "$digest" ] || exit 0

if [ "$merged" = none ]; then property stonith-enabled --update false; fi
cibadmin --modify --scope configuration --xml-text "$RESOURCES"
property ephman-digest --update "$digest"
echo "changed: defined the resources"
