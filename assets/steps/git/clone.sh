#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

clone_repository() {
  local name=${GIT_REPO_URL%/} options
  name=${name##*[/:]}
  local directory=${GIT_CLONE_DIR:-${name%.git}}
  directory=${directory/#\~\//$HOME/}
  git_access GIT
  if [[ ! -e $directory/.git && ! -e $directory/HEAD ]]; then
    read -ra options <<<"${GIT_CLONE_OPTIONS:-}"
    git clone --quiet ${options[@]+"${options[@]}"} -- "$GIT_REPO_URL" "$directory"
    echo "Cloned into $(realpath -- "$directory")"
  elif is_true "$GIT_SKIP_IF_EXISTS"; then
    echo "$(realpath -- "$directory") is there already"
  else
    git -C "$directory" pull --ff-only
  fi
}

need git
load_values GIT_HTTPS_TOKEN GIT_SSH_KEY
for_each_user "${GIT_USERS:-}" clone_repository
