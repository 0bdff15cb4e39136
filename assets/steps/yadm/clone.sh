#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

clone_dotfiles() {
  git_access YADM
  if [[ -d $(yadm introspect repo) ]]; then
    echo "$(id -un) has the dotfiles already"
  else
    yadm clone --no-bootstrap "$YADM_REPO_URL"
  fi
  if [[ -n ${YADM_CLASS:-} ]]; then
    yadm config local.class "$YADM_CLASS"
    yadm alt >/dev/null
  fi
  if is_true "$YADM_DECRYPT"; then decrypt_dotfiles; fi
}

# yadm has no way to take a passphrase, but it runs the first gpg in PATH.
decrypt_dotfiles() {
  local options='--batch --quiet'
  [[ -z $YADM_GPG_PASSPHRASE ]] || options+=' --pinentry-mode loopback --passphrase-fd 3'
  printf '%s\n' '#!/bin/bash' "exec $(command -v gpg) $options \"\$@\" 3< <(printenv YADM_GPG_PASSPHRASE)" |
    put_file "$access_dir/gpg" 700 >/dev/null
  PATH=$access_dir:$PATH yadm decrypt
}

# Neither Enterprise Linux nor Fedora packages yadm, which is one script.
download_yadm() {
  local script
  need curl
  script=$(mktemp)
  curl -fsSL -o "$script" https://github.com/yadm-dev/yadm/raw/3.5.0/yadm || true
  [[ $(sha256sum <"$script") == d8c2d661725b98e9910e4a59b58beed5cfb01f5196a825a08668ff0887f7441d* ]] ||
    fail 'Cannot download yadm 3.5.0. Install yadm in an earlier step instead.'
  as_root install -m 755 "$script" /usr/bin/yadm
  rm "$script"
}

need git
need yadm || download_yadm
if is_true "$YADM_DECRYPT"; then need gpg gnupg gnupg2; fi
load_values YADM_HTTPS_TOKEN YADM_SSH_KEY YADM_GPG_PASSPHRASE
for_each_user "${YADM_USERS:-}" clone_dotfiles
