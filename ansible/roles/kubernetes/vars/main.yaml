---
kubernetes_version: "{{ kubernetes.version | default('1.36') }}"
kubernetes_pod_network: "{{ kubernetes.pod_network | default('10.244.0.0/16') }}"
kubernetes_control: "{{ groups.k8scontrol[0] }}"

kubernetes_repository: https://pkgs.k8s.io/core:/stable:/v{{ kubernetes_version }}
kubernetes_flannel: https://github.com/flannel-io/flannel/releases/latest/download/kube-flannel.yml

# Enterprise Linux has no containerd, and Debian's is too old for current Kubernetes, so it comes from Docker.
kubernetes_docker_repository: >-
  https://download.docker.com/linux/{{
    ansible_facts.distribution | lower if ansible_facts.distribution in ['Debian', 'Ubuntu', 'Fedora']
    else 'debian' if ansible_facts.os_family == 'Debian' else 'centos' }}

kubernetes_packages: [containerd.io, kubelet, kubeadm, kubectl, iptables]
