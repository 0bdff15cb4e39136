#!/bin/bash
# The guest's part of a chef step. Its arguments are the step's `options`.
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

# Cinc is Chef built from the same source, with no licence to accept on the user's behalf.
install_cinc() { run_installer https://omnitruck.cinc.sh/install.sh; }

client=cinc-client
if ! has cinc-client && has chef-client; then client=chef-client; fi
need_tool "$client" install_cinc
config=$TOOL_DIR/config
# The client saves the node, attributes included, when it ends.
trap 'rm -rf "$config" "$TOOL_DIR/nodes"' EXIT
mkdir -m 700 "$config"
printf '%s\n' "$CHEF_CONFIG" >"$config/client.rb"
printf '%s\n' "$CHEF_NODE" >"$config/node.json"
unset CHEF_NODE
"$client" --local-mode --config "$config/client.rb" --json-attributes "$config/node.json" \
  --node-name "$EPHMAN_MACHINE" --force-formatter --no-color "$@"
