description: Let a public key of yours log in to the guest
path: host-trust.sh
privileged: false
required_env: [[HOST_SSH_PUBLIC_KEY, HOST_SSH_PUBLIC_KEY_FILE]]
variables:
  HOST_SSH_PUBLIC_KEY: {description: The public key}
  HOST_SSH_PUBLIC_KEY_FILE: {description: A file in the guest that holds it}
  SSH_USERS: {description: "Who it may log in as, separated by commas", default: vagrant}
