#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

# import_keys reads keys on standard input and prints their fingerprints.
import_keys() { gpg_quietly --import | fingerprints; }

gpg_quietly() {
  gpg --batch --quiet --status-fd 1 --pinentry-mode loopback --passphrase-fd 3 "$@" 3< <(printf '%s\n' "$GPG_PASSPHRASE")
}

fingerprints() { sed -n 's/^\[GNUPG:\] IMPORT_OK [0-9]* //p'; }

# Key files may be binary, and readable by root alone.
import_file() { [[ -z $1 ]] || base64 -d <<<"$1" | import_keys; }

import_all() {
  local ids
  IFS=', ' read -ra ids <<<"${GPG_KEY_ID:-}"
  [[ -z ${GPG_PUBLIC_KEY:-} ]] || printf '%s\n' "$GPG_PUBLIC_KEY" | import_keys || return
  import_file "$public_file" && import_file "$secret_file" || return
  ((${#ids[@]} == 0)) || gpg_quietly --keyserver "$GPG_KEYSERVER" --recv-keys -- "${ids[@]}" | fingerprints
}

fill_keyring() {
  local keys key
  keys=$(import_all | sort -u) || fail "Could not import the keys for $(id -un)."
  for key in $keys; do
    # The numbers of an ownertrust file are one above those of gpg's own trust menu.
    [[ -z ${GPG_TRUST_LEVEL:-} ]] || echo "$key:$((GPG_TRUST_LEVEL + 1)):" | gpg --batch --quiet --import-ownertrust
    echo "$(id -un) has the key $key"
  done
  [[ -z $GPG_OWNERTRUST ]] || gpg --batch --quiet --import-ownertrust <<<"$GPG_OWNERTRUST"
}

encoded() { [[ -z $1 ]] || as_root base64 -- "$1"; }

[[ ${GPG_TRUST_LEVEL:-} =~ ^[1-5]?$ ]] || fail 'GPG_TRUST_LEVEL must be a number from 1 to 5.'
need gpg gnupg gnupg2
load_values GPG_PASSPHRASE GPG_OWNERTRUST
public_file=$(encoded "${GPG_PUBLIC_KEY_FILE:-}")
secret_file=$(encoded "${GPG_SECRET_KEY_FILE:-}")
export public_file secret_file
for_each_user "${GPG_USERS:-}" fill_keyring
