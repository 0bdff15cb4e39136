#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

# Prints such as replicationcontroller/web, and nothing for an application that is new.
existing=$(kubectl get -f "$KUBE_FILE" -o name 2>/dev/null || true)

# kubectl lost rolling-update in 1.18.
if is_true "$KUBE_ROLL" && [[ $existing == replicationcontroller* ]] && kubectl rolling-update --help >/dev/null 2>&1; then
  kubectl rolling-update "${existing#*/}" -f "$KUBE_FILE"
else
  kubectl apply -f "$KUBE_FILE"
fi
