#!/bin/bash
set -euo pipefail
# shellcheck source=../helpers.sh
. "$EPHMAN_HELPERS"

trust_cluster() {
  put_file ~/.ssh/"$key_name" 600 <<<"$PRIVATE_KEY" || true
  put_file ~/.ssh/"$key_name.pub" 644 <<<"$PUBLIC_KEY" || true
  add_lines ~/.ssh/authorized_keys <<<"$PUBLIC_KEY"
  # A machine that is made again has a new host key, so none is remembered.
  set_ssh_block cluster-trust <<CONFIG
Host ${hosts//,/ }
  IdentityFile ~/.ssh/$key_name
  StrictHostKeyChecking no
  UserKnownHostsFile /dev/null
  LogLevel ERROR
CONFIG
}

cluster=${EPHMAN_CLUSTER:-default}
environment=${EPHMAN_ENV:-default}
export hosts=${TRUSTED_HOST_PATTERN:-"$EPHMAN_PEERS *.$cluster.$environment"}
IFS=', ' read -ra users <<<"$SSH_USERS"
for user in "${users[@]}"; do
  export key_name=id_${environment}_${cluster}_$user
  key=$CLUSTER_SSH_KEY_DIR/$key_name
  [[ -f $key && -f $key.pub ]] || fail "The guest lacks $key or its .pub. Make them with: ssh-keygen -N '' -f $key_name"
  PRIVATE_KEY=$(as_root cat -- "$key")
  PUBLIC_KEY=$(as_root cat -- "$key.pub")
  export PRIVATE_KEY PUBLIC_KEY
  for_each_user "$user" trust_cluster
done
