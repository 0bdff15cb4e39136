#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

preset_passphrase() {
  local grips grip
  grips=$(gpg --batch --with-colons --with-keygrip --list-secret-keys -- "$GPG_KEY_UID" | grep ^grp: | cut -d: -f10) ||
    fail "$(id -un) has no secret key for \"$GPG_KEY_UID\". Import it first, with crypto/gpg-import."
  # A reload empties the agent's cache, so it is done only when the setting is new.
  if is_true "$GPG_AGENT_ALLOW_PRESET" &&
    [[ -n $(add_lines "$(gpgconf --list-dirs homedir)/gpg-agent.conf" <<<allow-preset-passphrase) ]]; then
    gpgconf --reload gpg-agent
  fi
  gpgconf --launch gpg-agent
  for grip in $grips; do
    printf '%s\n' "$GPG_PASSPHRASE" | "$(gpgconf --list-dirs libexecdir)/gpg-preset-passphrase" --preset "$grip"
  done
  echo "The agent of $(id -un) has the passphrase for $GPG_KEY_UID"
}

# Where systemd starts the agent, it also stops it when the user's last session ends.
keep_agent() { [[ ! -d /run/user/$EUID ]] || as_root loginctl enable-linger "$(id -un)" || true; }

need gpg gnupg gnupg2
load_values GPG_PASSPHRASE
for_each_user "${GPG_USERS:-}" preset_passphrase
keep_agent
