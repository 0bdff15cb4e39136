#!/bin/bash
# The guest's part of an ansible_local step: ansible.sh INVENTORY INVENTORY EXTRA_VARS ARGUMENT...
# The first three are YAML, or empty. The rest are for ansible-playbook.
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

# Enterprise Linux has only the core; the package with the collections is in EPEL.
install_ansible() { install_packages ansible || install_packages ansible-core; }

cd "$PLAYBOOK_DIR" 2>/dev/null || fail "This guest has no $PLAYBOOK_DIR. Sync the project there, or set the step's \`dir\`."
need_tool ansible-playbook install_ansible
# Ansible refuses a locale that is not UTF-8, or that the guest lacks.
[[ $(locale charmap 2>&1) == UTF-8 ]] || export LC_ALL=C.UTF-8

options=()
for option in --inventory= --inventory= --extra-vars=@; do
  # This script's own directory is private, and goes when the step ends.
  file=${0%/*}/${#options[@]}.yaml
  if [[ -n $1 ]]; then printf %s "$1" >"$file" && options+=("$option$file"); fi
  shift
done

[[ -z $GALAXY_FILE ]] || ansible-galaxy install "$GALAXY_FILE" "$GALAXY_PATH"
exec ansible-playbook ${options[@]+"${options[@]}"} "$@"
