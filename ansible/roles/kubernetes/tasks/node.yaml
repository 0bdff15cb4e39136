---
- name: Prepare the kernel and containerd
  ansible.builtin.script: prepare-node.sh
  register: kubernetes_prepared
  changed_when: "'changed:' in kubernetes_prepared.stdout"

# The first interface has the same address on every machine.
- name: Give the kubelet the private address
  ansible.builtin.copy:
    content: "KUBELET_EXTRA_ARGS=--node-ip={{ ephman.ips[0] }}\n"
    dest: "{{ '/etc/default' if ansible_facts.os_family == 'Debian' else '/etc/sysconfig' }}/kubelet"
    mode: "0644"
  notify: Restart the kubelet

- name: Enable the kubelet
  ansible.builtin.systemd:
    name: kubelet
    enabled: true

- name: Restart the kubelet if its address changed
  ansible.builtin.meta: flush_handlers
