---
- name: Prepare the machine
  ansible.builtin.import_role:
    name: lab

- name: Look for PostgreSQL
  ansible.builtin.import_role:
    name: packages
    tasks_from: check
  vars:
    packages_wanted: "{{ postgresql_packages }}"

# Sets postgresql_version and postgresql_layout.
- name: Install a server and create its cluster
  ansible.builtin.include_tasks: install-{{ ansible_facts.os_family }}.yaml
  vars:
    packages_wanted: "{{ postgresql_packages }}"
