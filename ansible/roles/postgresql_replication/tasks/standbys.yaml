---
- name: Set up the standbys at this distance from the primary
  when: postgresql_replication_topology[inventory_hostname].depth | default(0) == postgresql_replication_depth
  block:
    - name: Clone the upstream server
      ansible.builtin.import_role:
        name: postgresql
        tasks_from: clone

    - name: Apply the configuration
      ansible.builtin.import_role:
        name: postgresql
        tasks_from: apply
