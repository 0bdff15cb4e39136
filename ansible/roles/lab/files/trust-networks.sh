#!/bin/bash
# Puts SOURCES in firewalld's trusted zone. Cloud images have no firewall; some boxes do.
set -euo pipefail

systemctl is-active --quiet firewalld || exit 0
for source in $SOURCES; do
  firewall-cmd --quiet --zone=trusted --query-source="$source" && continue
  firewall-cmd --quiet --zone=trusted --add-source="$source" --permanent
  firewall-cmd --quiet --zone=trusted --add-source="$source"
  echo "changed: trusted $source"
done
