#!/bin/bash
# Makes this machine the control node of a new cluster with Flannel, and gives its users kubectl.
set -euo pipefail
export KUBECONFIG=/etc/kubernetes/admin.conf

# kubeadm writes its own files early, so they do not show that it got to the end.
finished=/etc/kubernetes/ephman.initialised
if [ ! -f $finished ]; then
  if [ -f $KUBECONFIG ]; then kubeadm reset --force; fi
  kubeadm init --node-name "$NODE_NAME" --apiserver-advertise-address "$NODE_ADDRESS" \
    --pod-network-cidr "$POD_NETWORK" --skip-token-print
  touch $finished
  echo "changed: created the cluster"
fi

flannel=$(kubectl --namespace kube-flannel get daemonset kube-flannel-ds --ignore-not-found --output name)
if [ -z "$flannel" ]; then
  curl --fail --silent --show-error --location "$FLANNEL_URL" |
    sed -e "s|10[.]244[.]0[.]0/16|$POD_NETWORK|" -e "s|^\( *\)- --kube-subnet-mgr|&\n\1- --iface-regex=$FLANNEL_INTERFACES|" |
    kubectl apply --filename -
  echo "changed: installed Flannel"
fi

for user in root "${SUDO_USER:-root}"; do
  home=$(getent passwd "$user" | cut -d: -f6)
  [ ! -f "$home/.kube/config" ] || continue
  install -d -o "$user" -m 700 "$home/.kube"
  install -o "$user" -m 600 $KUBECONFIG "$home/.kube/config"
  echo "changed: wrote $home/.kube/config"
done
