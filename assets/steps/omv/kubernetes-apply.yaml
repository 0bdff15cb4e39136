description: Create or update a Kubernetes application from its file
variables:
  KUBE_FILE: {description: The file in the guest, required: true}
  KUBE_ROLL: {description: Replace the pods of a replication controller that exists already, default: false}
path: kubernetes-apply.sh
