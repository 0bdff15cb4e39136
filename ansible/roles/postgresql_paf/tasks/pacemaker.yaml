---
- name: Keep systemd from starting PostgreSQL
  ansible.builtin.systemd:
    name: "{{ postgresql_layout.boot_unit }}"
    enabled: false

- name: Start Pacemaker
  ansible.builtin.systemd:
    name: pacemaker
    state: started
    enabled: true
