#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

bootstrap_dotfiles() {
  require_dotfiles
  if [[ -e ${XDG_CONFIG_HOME:-$HOME/.config}/yadm/bootstrap ]]; then
    yadm bootstrap
  else
    echo "The dotfiles of $(id -un) have no bootstrap program"
  fi
}

for_each_user "${YADM_USERS:-}" bootstrap_dotfiles
