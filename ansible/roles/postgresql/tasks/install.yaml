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

# Where a release has no module streams, its packages' names carry no version.
- name: Require the version that was asked for
  ansible.builtin.assert:
    that: postgresql_wanted_version | string in ['', postgresql_version | string]
    fail_msg: >-
      {{ inventory_hostname }}: postgresql.version is {{ postgresql_wanted_version }}, but the distribution's is {{ postgresql_version }}.
      Remove the version, or remove `repo: distribution`, then destroy the machine and bring it up again.
    quiet: true
