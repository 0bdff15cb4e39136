description: Set up SSH between the guest and another host
path: target-trust.sh
privileged: false
variables:
  TARGET_HOST: {description: "The host's name or address", required: true}
  TARGET_SSH_PORT: {description: Its SSH port}
  TARGET_SSH_USER: {description: "The user there; without it, the same as in the guest"}
  TARGET_SSH_CONFIG: {description: Write an entry in ~/.ssh/config, default: true}
  TARGET_HOST_ALIAS: {description: A short name for that entry}
  TARGET_SSH_PRIVATE_KEY_FILE: {description: "A private key in the guest, to log in there with"}
  TARGET_KEY_NAME: {description: "Its name under ~/.ssh; without it, id_target_<alias or host>"}
  TARGET_HOST_KEY: {description: "The host's key, for known_hosts"}
  TARGET_HOST_KEY_FILE: {description: A file in the guest that holds it}
  TARGET_KEYSCAN: {description: Ask the host for its key, default: false}
  TARGET_PUBLIC_KEY: {description: A key that may log in to the guest}
  TARGET_PUBLIC_KEY_FILE: {description: A file in the guest that holds it}
  COPY_IDENTITY_TO_TARGET: {description: "Add the guest's key, made if need be, to authorized_keys there", default: false}
  COPY_IDENTITY_FROM_TARGET: {description: Let the public keys of the user there log in to the guest, default: false}
  TARGET_SSH_BOOTSTRAP_KEY: {description: "A private key in the guest that can log in there already, for copying"}
  TARGET_SSH_PASSWORD: {description: "The password there, for copying"}
  TARGET_SSH_PASSWORD_FILE: {description: A file in the guest that holds it}
  SSH_USERS: {description: "Who in the guest, separated by commas", default: vagrant}
