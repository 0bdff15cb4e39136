---
- name: Check the addresses
  ansible.builtin.import_role:
    name: lab
    tasks_from: require-address

- name: Require a virtual address
  ansible.builtin.assert:
    that: postgresql_paf_vip is match('[0-9]+([.][0-9]+){3}$')
    fail_msg: "{{ inventory_hostname }}: paf.vip must be a free address of the private network, which will follow the primary."
    quiet: true

- name: Require one first primary
  ansible.builtin.assert:
    that: groups.pgprimary | length == 1
    fail_msg: The group pgprimary must have one machine, the first primary. Put the others in pgstandby.
    quiet: true

- name: Note that every node replicates
  ansible.builtin.set_fact:
    postgresql_is_replicated: true
    postgresql_supervisor: pacemaker

- name: Check the postgresql variables
  ansible.builtin.import_role:
    name: postgresql
    tasks_from: check

- name: Require PostgreSQL 12
  ansible.builtin.assert:
    that: postgresql_wanted_version == '' or postgresql_wanted_version is version('12', '>=')
    fail_msg: "{{ inventory_hostname }}: postgresql.version must be 12 or later for this playbook."
    quiet: true

- name: Prepare the machine
  ansible.builtin.import_role:
    name: lab

- name: Require a distribution that has PAF
  ansible.builtin.assert:
    that: ansible_facts.distribution != 'Fedora'
    fail_msg: "{{ inventory_hostname }}: Fedora has no package of PAF. Use a box of Debian, Ubuntu, Rocky Linux or AlmaLinux."
    quiet: true
