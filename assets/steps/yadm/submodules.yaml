description: Check out the submodules of the dotfiles
path: submodules.sh
privileged: false
variables:
  YADM_SSH_KEY_FILE: {description: A private key in the guest}
  YADM_SSH_STRICT_HOST_KEY: {description: Refuse a host whose key is not known, default: false}
  YADM_USERS: {description: "Whose dotfiles, separated by commas", required: if_privileged}
