#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

[[ -z ${ROOT_PASSWORD:-} ]] || chpasswd <<<"root:$ROOT_PASSWORD"

if is_true "$ROOT_SSH"; then
  keys=/root/.ssh/authorized_keys
  # Cloud images list the same key for root with a command that refuses the login, and sshd takes the first match.
  [[ ! -f $keys ]] || sed -i '/Please login as the user/d' "$keys"
  add_lines "$keys" <~vagrant/.ssh/authorized_keys
  ! has restorecon || restorecon -R /root/.ssh
fi
