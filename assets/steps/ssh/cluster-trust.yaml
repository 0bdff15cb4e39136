description: Let the machines of a cluster log in to each other with a shared key
path: cluster-trust.sh
variables:
  CLUSTER_SSH_KEY_DIR:
    description: A directory in the guest with id_<env>_<cluster>_<user> and its .pub, for each user
    required: true
  SSH_USERS: {description: "Who may log in, separated by commas", default: vagrant}
  TRUSTED_HOST_PATTERN: {description: "The hosts to use the key for; without it, the machines of the cluster"}
