#!/bin/bash
# Waits until PAF has given this node a promotion score, which it does for the primary and the standbys that stream from it.
set -euo pipefail

score() { crm_attribute --node "$(crm_node --name)" --name master-pgsqld --lifetime forever --query --quiet; }

until [[ $(score 2>/dev/null) =~ ^[1-9][0-9]+$ ]]; do
  if [ $SECONDS -gt 600 ] || ! systemctl is-active --quiet pacemaker; then
    crm_mon -1 >&2 || true
    echo "This node does not stream from the primary. To clone it afresh, destroy it and bring it up again." >&2
    exit 1
  fi
  sleep 3
done
