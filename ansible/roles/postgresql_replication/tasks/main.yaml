---
- name: Check the addresses
  ansible.builtin.import_role:
    name: lab
    tasks_from: require-address

- name: Work out who follows whom
  ansible.builtin.import_tasks: topology.yaml

- name: Check the variables
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: check

- name: Install PostgreSQL
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: install

- name: Write the configuration
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: configure

- name: Set up the primary
  when: inventory_hostname in groups.pgprimary
  block:
    - name: Apply the configuration
      ansible.builtin.import_role:
        name: postgresql
        tasks_from: apply

    - name: Create roles and databases
      ansible.builtin.import_role:
        name: postgresql
        tasks_from: objects

- name: Set up the standbys, nearest to the primary first
  ansible.builtin.include_tasks: standbys.yaml
  loop: "{{ postgresql_replication_topology.values() | map(attribute='depth') | unique | sort }}"
  loop_control:
    loop_var: postgresql_replication_depth

- name: Wait for streaming, and drop the slots of standbys that left
  ansible.builtin.script: settle.sh
  environment: "{{ postgresql_env | combine({'SLOT': postgresql_slot, 'KEPT_SLOTS': postgresql_replication_kept | join(',')}) }}"
  vars:
    postgresql_replication_kept: >-
      {{ postgresql_replication_topology.values() | selectattr('upstream', '==', inventory_hostname) | map(attribute='slot') | list }}
  register: postgresql_replication_settled
  changed_when: "'changed:' in postgresql_replication_settled.stdout"

- name: Say how to connect
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: connect
