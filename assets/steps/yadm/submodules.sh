#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

update_submodules() {
  require_dotfiles
  git_access YADM
  yadm submodule update --init --recursive
}

load_values YADM_SSH_KEY
for_each_user "${YADM_USERS:-}" update_submodules
