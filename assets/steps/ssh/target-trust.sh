#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

trust_target() {
  local name=${TARGET_HOST_ALIAS:-$TARGET_HOST} port=${TARGET_SSH_PORT:-22}
  local key=~/.ssh/${TARGET_KEY_NAME:-id_target_${name//[^[:alnum:]]/_}}
  [[ -z $TARGET_SSH_PRIVATE_KEY ]] || put_file "$key" 600 <<<"$TARGET_SSH_PRIVATE_KEY" || true
  [[ -z $TARGET_PUBLIC_KEY ]] || add_lines ~/.ssh/authorized_keys <<<"$TARGET_PUBLIC_KEY"
  remember_host_key
  if is_true "$COPY_IDENTITY_TO_TARGET"; then copy_identity_to_target; fi
  if is_true "$COPY_IDENTITY_FROM_TARGET"; then copy_identity_from_target; fi
  if is_true "$TARGET_SSH_CONFIG"; then ssh_entry | set_ssh_block "target-trust $name"; fi
}

ssh_entry() {
  printf '%s\n' "Host $TARGET_HOST${TARGET_HOST_ALIAS:+ $TARGET_HOST_ALIAS}" "  HostName $TARGET_HOST" "  Port $port"
  [[ -z ${TARGET_SSH_USER:-} ]] || echo "  User $TARGET_SSH_USER"
  [[ ! -f $key ]] || printf '%s\n' "  IdentityFile \"$key\"" '  IdentitiesOnly yes'
}

remember_host_key() {
  local host=$TARGET_HOST keys=$TARGET_HOST_KEY
  [[ $port == 22 ]] || host="[$host]:$port"
  if [[ -z $keys ]] && is_true "$TARGET_KEYSCAN"; then
    keys=$(ssh-keyscan -T 30 -p "$port" -- "$TARGET_HOST" 2>/dev/null | grep '^[^#]') ||
      fail "$TARGET_HOST gave no host key on port $port."
  fi
  # A bare key, as in a .pub file, needs the host in front.
  [[ -z $keys ]] || while IFS= read -r line; do
    if [[ $line =~ ^(ssh-|ecdsa-|sk-) ]]; then echo "$host $line"; else echo "$line"; fi
  done <<<"$keys" | add_lines ~/.ssh/known_hosts
}

copy_identity_to_target() {
  [[ -d ~/.ssh ]] || mkdir -m 700 ~/.ssh
  [[ -f $key ]] || ssh-keygen -q -t ed25519 -N '' -f "$key"
  # shellcheck disable=SC2016
  ssh-keygen -y -P '' -f "$key" | on_target 'umask 077; mkdir -p .ssh; key=$(cat)
    grep -qsxF "$key" .ssh/authorized_keys || printf "\n%s\n" "$key" >>.ssh/authorized_keys' ||
    fail "Could not log in to $TARGET_HOST. Check TARGET_SSH_BOOTSTRAP_KEY or TARGET_SSH_PASSWORD."
}

copy_identity_from_target() {
  local keys
  keys=$(on_target 'cat .ssh/id_*.pub' </dev/null) || fail "Could not read ~/.ssh/id_*.pub on $TARGET_HOST."
  add_lines ~/.ssh/authorized_keys <<<"$keys"
}

on_target() (
  local scratch options=(-p "$port" -o StrictHostKeyChecking=accept-new -o NumberOfPasswordPrompts=1 -o ConnectTimeout=30)
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  [[ -z ${TARGET_SSH_USER:-} ]] || options+=(-l "$TARGET_SSH_USER")
  [[ ! -f $key ]] || options+=(-i "$key")
  if [[ -n $BOOTSTRAP_KEY ]]; then
    put_file "$scratch/key" 600 <<<"$BOOTSTRAP_KEY" >/dev/null
    options+=(-i "$scratch/key")
  fi
  [[ -n $TARGET_SSH_PASSWORD ]] || options+=(-o BatchMode=yes)
  printf '%s\n' '#!/bin/sh' 'printenv TARGET_SSH_PASSWORD' | put_file "$scratch/askpass" 700 >/dev/null
  # Before OpenSSH 8.4, only DISPLAY makes ssh use the helper.
  DISPLAY=none SSH_ASKPASS=$scratch/askpass SSH_ASKPASS_REQUIRE=force ssh "${options[@]}" -- "$TARGET_HOST" "$1"
)

need ssh openssh-client openssh-clients
export BOOTSTRAP_KEY_FILE=${TARGET_SSH_BOOTSTRAP_KEY:-}
load_values TARGET_SSH_PRIVATE_KEY TARGET_HOST_KEY TARGET_PUBLIC_KEY TARGET_SSH_PASSWORD BOOTSTRAP_KEY
[[ -z $TARGET_PUBLIC_KEY ]] || require_public_key TARGET_PUBLIC_KEY
for_each_user "$SSH_USERS" trust_target
