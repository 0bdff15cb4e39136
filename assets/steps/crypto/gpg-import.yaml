description: Import GPG keys and set their trust
path: gpg-import.sh
privileged: false
required_env: [[GPG_PUBLIC_KEY, GPG_PUBLIC_KEY_FILE, GPG_KEY_ID, GPG_SECRET_KEY_FILE]]
variables:
  GPG_PUBLIC_KEY: {description: An armoured public key}
  GPG_PUBLIC_KEY_FILE: {description: A public key file in the guest}
  GPG_KEY_ID: {description: "Keys to fetch from the key server, separated by commas"}
  GPG_SECRET_KEY_FILE: {description: A secret key file in the guest}
  GPG_KEYSERVER: {description: The key server, default: keys.openpgp.org}
  GPG_PASSPHRASE: {description: "The secret key's passphrase"}
  GPG_PASSPHRASE_FILE: {description: A file in the guest that holds it}
  GPG_TRUST_LEVEL: {description: "Trust in the keys: 2 (none), 3 (marginal), 4 (full) or 5 (ultimate)"}
  GPG_OWNERTRUST_FILE: {description: "A file in the guest from `gpg --export-ownertrust`"}
  GPG_USERS: {description: "Whose keyrings, separated by commas", required: if_privileged}
