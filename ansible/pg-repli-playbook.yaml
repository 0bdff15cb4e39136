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
        lab_groups: [pgprimary]
        lab_groups_maybe_empty: [pgstandby]

- name: Set up PostgreSQL with streaming replication
  hosts: pgprimary:pgstandby
  gather_facts: false
  any_errors_fatal: true
  become: true
  roles:
    - postgresql_replication
