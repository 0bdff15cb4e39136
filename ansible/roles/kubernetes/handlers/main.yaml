---
- name: Restart the kubelet
  ansible.builtin.systemd:
    name: kubelet
    state: restarted
