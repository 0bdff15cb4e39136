description: Clone a dotfiles repository with yadm
path: clone.sh
privileged: false
variables:
  YADM_REPO_URL: {description: The repository, required: true}
  YADM_CLASS: {description: The class that chooses among alternate files}
  YADM_DECRYPT: {description: Decrypt the encrypted files, default: false}
  YADM_GPG_PASSPHRASE: {description: The passphrase for that}
  YADM_GPG_PASSPHRASE_FILE: {description: A file in the guest that holds it}
  YADM_HTTPS_USER: {description: The user name for HTTPS}
  YADM_HTTPS_TOKEN: {description: "The token or password for HTTPS; it is not stored"}
  YADM_HTTPS_TOKEN_FILE: {description: A file in the guest that holds it}
  YADM_SSH_KEY_FILE: {description: A private key in the guest}
  YADM_SSH_HOST: {description: "The host to connect to, in place of the URL's"}
  YADM_SSH_PORT: {description: The SSH port}
  YADM_SSH_STRICT_HOST_KEY: {description: Refuse a host whose key is not known, default: false}
  YADM_USERS: {description: "Whose homes, separated by commas", required: if_privileged}
