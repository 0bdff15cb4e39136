#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

admit_key() { add_lines ~/.ssh/authorized_keys <<<"$HOST_SSH_PUBLIC_KEY"; }

load_values HOST_SSH_PUBLIC_KEY
require_public_key HOST_SSH_PUBLIC_KEY
for_each_user "$SSH_USERS" admit_key
