description: Clone a git repository
path: clone.sh
privileged: false
variables:
  GIT_REPO_URL: {description: The repository, required: true}
  GIT_CLONE_DIR: {description: "Where to put it; without it, under its own name in the user's home"}
  GIT_CLONE_OPTIONS: {description: "More arguments for `git clone`, such as --depth 1"}
  GIT_SKIP_IF_EXISTS: {description: "Leave an existing clone as it is; false fast-forwards it", default: true}
  GIT_HTTPS_USER: {description: The user name for HTTPS}
  GIT_HTTPS_TOKEN: {description: "The token or password for HTTPS; it is not stored"}
  GIT_HTTPS_TOKEN_FILE: {description: A file in the guest that holds it}
  GIT_SSH_KEY_FILE: {description: A private key in the guest}
  GIT_SSH_HOST: {description: "The host to connect to, in place of the URL's"}
  GIT_SSH_PORT: {description: The SSH port}
  GIT_SSH_STRICT_HOST_KEY: {description: Refuse a host whose key is not known, default: false}
  GIT_USERS: {description: "Who gets a clone, separated by commas", required: if_privileged}
