description: Install the distribution's Kubernetes packages, write /etc/kubernetes from templates, and start the services
variables:
  KUBE_MASTER: {description: The name of the master, required: true}
  KUBE_HOSTS: {description: "Every member, with spaces between them", required: true}
  KUBE_TEMPLATES: {description: "A directory in the guest; its .erb files see master, hosts, diff and me"}
  KUBE_DIRECTORY: {description: Where the files go, default: /etc/kubernetes}
path: kubernetes.sh
