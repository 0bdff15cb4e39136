#!/bin/bash
# The guest's part of a salt step. Its arguments are the step's `options`, then the function to call.
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

# -X leaves the minion daemon stopped: there is no master for it to call.
install_salt() { run_installer https://github.com/saltstack/salt-bootstrap/releases/latest/download/bootstrap-salt.sh -X; }

need_tool salt-call install_salt
config=$TOOL_DIR/config
trap 'rm -rf "$config"' EXIT
mkdir -m 700 "$config"
printf '%s\n' "$SALT_MINION" >"$config/minion"
printf '%s\n' "$SALT_PILLAR" >"$config/pillar.json"
unset SALT_MINION SALT_PILLAR
salt-call --local "--config-dir=$config" --retcode-passthrough --no-color "$@"
