---
# ephman shows this after the recap.
- name: Say how to connect
  ansible.builtin.set_stats:
    per_host: true
    aggregate: false
    data:
      ephman_message: "{{ lookup('ansible.builtin.template', 'connect.j2') | trim }}"
