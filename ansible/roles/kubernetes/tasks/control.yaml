---
- name: Create the cluster
  ansible.builtin.script: create-cluster.sh
  environment:
    NODE_NAME: "{{ inventory_hostname | lower }}"
    NODE_ADDRESS: "{{ ephman.ips[0] }}"
    POD_NETWORK: "{{ kubernetes_pod_network }}"
    FLANNEL_URL: "{{ kubernetes_flannel }}"
    # Flannel would take the interface of the default route, on which machines do not reach each other.
    FLANNEL_INTERFACES: >-
      ^{{ ephman.ips[0].split('.')[: ephman.networks[0].prefix // 8] | join('[.]') }}[.]
  register: kubernetes_created
  changed_when: "'changed:' in kubernetes_created.stdout"

- name: Say how to connect
  ansible.builtin.set_stats:
    per_host: true
    aggregate: false
    data:
      ephman_message: "Kubernetes {{ kubernetes_version }}: ephman ssh {{ inventory_hostname }} -- kubectl get nodes"
