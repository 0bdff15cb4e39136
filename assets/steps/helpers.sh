# shellcheck shell=bash
# Functions for step scripts, which load them with: . "$EPHMAN_HELPERS"

fail() {
  echo "$*" >&2
  exit 1
}

has() { command -v "$1" >/dev/null 2>&1; }

is_true() { [[ ${1,,} =~ ^(true|yes|on|1)$ ]]; }

as_root() {
  if ((EUID == 0)); then "$@"; else sudo -n "$@"; fi
}

# install_packages NAME...
install_packages() {
  echo "Installing $*"
  if has apt-get; then
    local apt=(as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0)
    # One source that cannot be reached must not keep out a package that another has.
    "${apt[@]}" update || true
    "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
  elif has dnf; then
    as_root dnf install -q -y "$@"
  elif has yum; then
    as_root yum install -q -y "$@"
  elif has zypper; then
    as_root zypper --non-interactive --quiet install "$@"
  else
    fail "Cannot install $*: this system has none of apt-get, dnf, yum and zypper."
  fi
}

# need PROGRAM [DEBIAN_PACKAGE [OTHER_PACKAGE]] installs a program that is missing.
need() {
  has "$1" && return
  if has apt-get; then install_packages "${2:-$1}"; else install_packages "${3:-${2:-$1}}"; fi
}

# value_of NAME prints the variable NAME, or else the file in the guest that NAME_FILE names.
value_of() {
  local file_variable=${1}_FILE
  local file=${!file_variable:-}
  if [[ -n ${!1:-} ]]; then
    printf %s "${!1}"
  elif [[ -r $file ]]; then
    cat -- "$file"
  elif [[ -n $file ]]; then
    as_root cat -- "$file" || fail "$file_variable: cannot read $file in the guest."
  fi
}

# for_each_user USERS FUNCTION calls the function as each user of a list such as "root,app", in that user's home, with
# the script's functions and exported variables. An empty list means the user who runs the script.
for_each_user() {
  local users user
  IFS=', ' read -ra users <<<"${1:-$(id -un)}"
  for user in "${users[@]}"; do
    id -u -- "$user" >/dev/null 2>&1 || fail "There is no user \"$user\" in this guest."
    if [[ $user == "$(id -un)" ]]; then
      (cd && "$2")
    else
      # On standard input, because sudo would drop the variables and an argument would show their values.
      printf '%s\n' "$(unset HOME USER LOGNAME MAIL SHELL OLDPWD "${!XDG_@}" "${!SUDO_@}" && export -p)" "$(declare -f)" \
        'set -euo pipefail' 'cd' "$2 </dev/null" | sudo -n -H -u "$user" bash -s
    fi
  done
}

# put_file PATH MODE writes standard input to a file, unless the file already holds it. Fails with 1 if it did.
put_file() {
  local content
  content=$(cat)
  [[ -f $1 && $(<"$1") == "$content" ]] && return 1
  (umask 077 && mkdir -p -- "$(dirname -- "$1")" && printf '%s\n' "$content" >"$1" && chmod "$2" "$1") ||
    fail "Cannot write $1."
  echo "Wrote $1"
}

# add_lines PATH appends the lines of standard input that a private file does not have yet.
add_lines() {
  local line
  (umask 077 && mkdir -p -- "$(dirname -- "$1")" && : >>"$1")
  while IFS= read -r line || [[ -n $line ]]; do
    line=${line%$'\r'}
    if [[ -z $line ]] || grep -qxF -- "$line" "$1"; then continue; fi
    [[ -z $(tail -c 1 -- "$1") ]] || echo >>"$1"
    printf '%s\n' "$line" >>"$1"
    echo "Added a line to $1"
  done
}

# set_ssh_block NAME makes standard input the part of ~/.ssh/config that has this name. It goes first, because ssh takes
# the first value that it finds, and ends with "Host *" so that the user's own opening lines still apply to every host.
set_ssh_block() {
  local begin="# BEGIN ephman $1" end="# END ephman $1" block old=''
  block=$(printf '%s\n' "$begin" "$(cat)" 'Host *' "$end")
  [[ ! -f ~/.ssh/config ]] || old=$(<~/.ssh/config)
  if [[ $old == *"$begin"$'\n'*"$end"* ]]; then
    printf '%s\n' "${old%%"$begin"$'\n'*}$block${old#*"$begin"$'\n'*"$end"}"
  else
    printf '%s\n' "$block" "$old"
  fi | put_file ~/.ssh/config 600 || true
}

# git_access PREFIX lets git use PREFIX_HTTPS_USER, _HTTPS_TOKEN, _SSH_KEY, _SSH_HOST, _SSH_PORT and _SSH_STRICT_HOST_KEY
# until the calling shell ends. Nothing of them is stored in the clone.
git_access() {
  local user=${1}_HTTPS_USER token=${1}_HTTPS_TOKEN key=${1}_SSH_KEY
  local host=${1}_SSH_HOST port=${1}_SSH_PORT strict=${1}_SSH_STRICT_HOST_KEY
  access_dir=$(mktemp -d)
  trap 'rm -rf "$access_dir"' EXIT
  export GIT_TERMINAL_PROMPT=0
  if [[ -n ${!token:-} ]]; then
    export ACCESS_USER=${!user:-git} ACCESS_TOKEN=${!token} GIT_ASKPASS=$access_dir/askpass
    # shellcheck disable=SC2016
    printf '%s\n' '#!/bin/sh' 'case $1 in Username*) printenv ACCESS_USER ;; *) printenv ACCESS_TOKEN ;; esac' >"$GIT_ASKPASS"
    chmod 700 "$GIT_ASKPASS"
  fi
  local ssh=(ssh -o BatchMode=yes)
  if is_true "${!strict:-}"; then ssh+=(-o StrictHostKeyChecking=yes); else ssh+=(-o StrictHostKeyChecking=no); fi
  [[ -z ${!host:-} ]] || ssh+=(-o "HostName=${!host}")
  [[ -z ${!port:-} ]] || ssh+=(-o "Port=${!port}")
  if [[ -n ${!key:-} ]]; then
    # ssh refuses a key that others can read, as one in a synced folder often is.
    printf '%s\n' "${!key}" | put_file "$access_dir/key" 600 >/dev/null
    ssh+=(-i "$access_dir/key" -o IdentitiesOnly=yes)
  fi
  GIT_SSH_COMMAND=$(printf '%q ' "${ssh[@]}")
  export GIT_SSH_COMMAND
}

# load_values NAME... exports each variable, taken from its _FILE twin where it is empty, so that every user can have it.
load_values() {
  local name value
  for name; do
    value=$(value_of "$name")
    export "$name=$value"
  done
}

# require_public_key NAME keeps anything else, a private key above all, out of authorized_keys.
require_public_key() {
  [[ ${!1} != *'PRIVATE KEY'* ]] && ssh-keygen -l -f - <<<"${!1}" >/dev/null 2>&1 && return
  fail "$1 is not an SSH public key. Give the line in a .pub file."
}

require_dotfiles() {
  has yadm && [[ -d $(yadm introspect repo) ]] && return
  fail "$(id -un) has no dotfiles yet. Put yadm/clone before this step."
}

# need_tool PROGRAM INSTALLER calls the function INSTALLER if the program is missing and the step may install it.
need_tool() {
  has "$1" && return
  is_true "$TOOL_INSTALL" || fail "$1 is not installed in this guest, and the step has \`install: false\`."
  "$2"
  has "$1" || fail "$1 could not be installed. Install it in an earlier step, or use an image that has it."
}

# run_installer URL ARGUMENT... downloads a vendor's installation script and runs it.
run_installer() {
  need curl
  curl -fsSL -o "$TOOL_DIR/installer" "$1" || fail "Cannot download $1. Install the tool in an earlier step instead."
  bash "$TOOL_DIR/installer" "${@:2}"
}
