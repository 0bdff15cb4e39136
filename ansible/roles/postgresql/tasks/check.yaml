---
- name: Check the postgresql variables
  ansible.builtin.assert:
    that: postgresql_problems | trim == ''
    fail_msg: "{{ inventory_hostname }}: {{ postgresql_problems | trim | replace('\n', ' ') }}"
    quiet: true
  vars:
    postgresql_problems: "{{ lookup('ansible.builtin.template', 'problems.j2') | default('', true) }}"
