---
- name: Check the groups
  hosts: all
  gather_facts: false
  any_errors_fatal: true
  tasks:
    - name: Check the groups
      ansible.builtin.import_role:
        name: lab
        tasks_from: require-groups
      vars:
        lab_groups: [pg]

- name: Set up PostgreSQL
  hosts: pg
  gather_facts: false
  any_errors_fatal: true
  become: true
  roles:
    - postgresql
