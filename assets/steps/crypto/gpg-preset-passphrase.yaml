description: Give gpg-agent a key's passphrase, so that nothing asks for it until the guest restarts
path: gpg-preset-passphrase.sh
privileged: false
required_env: [[GPG_PASSPHRASE, GPG_PASSPHRASE_FILE]]
variables:
  GPG_KEY_UID: {description: "The key's user id, address or fingerprint", required: true}
  GPG_PASSPHRASE: {description: The passphrase}
  GPG_PASSPHRASE_FILE: {description: A file in the guest that holds it}
  GPG_AGENT_ALLOW_PRESET: {description: Add allow-preset-passphrase to gpg-agent.conf, default: true}
  GPG_USERS: {description: "Whose agents, separated by commas", required: if_privileged}
