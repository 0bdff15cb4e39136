---
- name: Check the variables
  ansible.builtin.import_tasks: check.yaml

- name: Install PostgreSQL
  ansible.builtin.import_tasks: install.yaml

- name: Write the configuration
  ansible.builtin.import_tasks: configure.yaml

- name: Apply the configuration
  ansible.builtin.import_tasks: apply.yaml

- name: Create roles and databases
  ansible.builtin.import_tasks: objects.yaml

- name: Say how to connect
  ansible.builtin.import_tasks: connect.yaml
